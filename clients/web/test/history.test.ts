import { expect, test } from "vitest";
import { turnsOf } from "../src/state/history";
import { message, run } from "./samples";

const question = message("user", "Hello", { attachments: ["att_1"] });

test("stored messages become one turn with its tool calls and their outcomes", () => {
  const calls = ["a", "b"].map((id) => ({ id, name: "calculator", arguments: '{"n": 6}' }));
  const turns = turnsOf(
    [run()],
    [
      question,
      message("assistant", "", { tool_calls: calls }),
      message("tool", "42", { tool_call_id: "a" }),
      message("tool", '{"error":{"code":"timeout","message":"Too slow."}}', { tool_call_id: "b" }),
      message("assistant", "It is 42.", { model: "openai/gpt" }),
    ],
  );

  expect(turns).toMatchObject([
    {
      input: "Hello",
      attachments: ["att_1"],
      status: "completed",
      model: "openai/gpt",
      parts: [
        { arguments: { n: 6 }, outcome: { result: 42 } },
        { outcome: { error: { code: "timeout" } } },
        { text: "It is 42." },
      ],
    },
  ]);
});

test("a run that ends between the two reads is left for its stream to fill, so its answer is not doubled", () => {
  const turns = turnsOf([run({ status: "running" })], [question, message("assistant", "Hi")]);
  expect(turns).toMatchObject([{ id: "run_1", input: "Hello", status: "queued", parts: [] }]);
});

test("a run that starts between the two reads is followed, unless its answer is already stored", () => {
  expect(turnsOf([], [question])).toMatchObject([{ id: "run_1", status: "queued" }]);
  expect(turnsOf([], [question, message("assistant", "Hi")])).toMatchObject([{ status: "completed" }]);
});

test("a run that stored no message still shows what the user wrote, in its place", () => {
  const error = { code: "unavailable", message: "Memory is down." };
  const runs = [
    run({ id: "run_3", input: "Third", status: "queued", created_at: "2026-01-01T00:02:00Z" }),
    run({ id: "run_2", input: "Second", status: "failed", error, created_at: "2026-01-01T00:01:00Z" }),
    run({ status: "cancelled" }),
  ];

  expect(turnsOf(runs, [question, message("assistant", "H")])).toMatchObject([
    { input: "Hello", status: "cancelled", parts: [{ text: "H" }] },
    { input: "Second", status: "failed", error: "Memory is down." },
    { input: "Third", status: "queued" },
  ]);
});

test("a stored call that loaded a skill is that skill, and another tool's like result is not", () => {
  const calls = ["skill_refunds", "lookup"].map((name) => ({ id: name, name, arguments: "{}" }));
  const results = calls.map(({ id }) => message("tool", '{"skill":"refunds","loaded":true}', { tool_call_id: id }));

  expect(turnsOf([run()], [question, message("assistant", "", { tool_calls: calls }), ...results])).toMatchObject([
    { parts: [{ kind: "skill", name: "refunds" }, { kind: "tool" }] },
  ]);
});

test("only a run that has ended without its message counts as not stored", () => {
  const runs = [run({ id: "run_3", status: "queued" }), run({ id: "run_2", status: "failed" }), run()];
  expect(turnsOf(runs, [question]).map(({ stored }) => stored)).toEqual([true, false, true]);
});

test("messages without a run keep the server's order whatever their times, and a result stays with its call", () => {
  const imported = (created_at: string) => ({ run_id: null, created_at });
  const turns = turnsOf(
    [run()],
    [
      message("user", "Old", imported("2030-01-01T00:00:00Z")),
      message("assistant", "", {
        ...imported("2020-01-01T00:00:00Z"),
        tool_calls: [{ id: "a", name: "f", arguments: "{}" }],
      }),
      message("tool", "42", { ...imported("2020-01-01T00:00:00Z"), tool_call_id: "a" }),
      question,
      message("notice", "A person will reply.", { run_id: null }),
      message("assistant", "One moment.", { feedback: { rating: "down", comment: "Slow" } }),
      message("operator", "Hello", { run_id: null, author: "Support desk" }),
    ],
  );

  expect(turns).toMatchObject([
    { kind: "imported", status: "completed", input: "Old", parts: [] },
    { kind: "imported", input: "", parts: [{ outcome: { result: 42 } }] },
    { kind: "run", input: "Hello", parts: [{ text: "One moment." }], feedback: { comment: "Slow" } },
    { kind: "notice", parts: [{ text: "A person will reply." }] },
    { kind: "operator", author: "Support desk", parts: [{ text: "Hello" }] },
  ]);
});
