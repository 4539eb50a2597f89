import fc from "fast-check";
import { expect, test } from "vitest";
import { newTurn, reduce, type ToolPart } from "../src/state/turn";
import { numbered } from "./samples";

type Entry = [name: string, data: object];

const partsOf = (...events: Entry[]) => numbered(...events).reduce(reduce, newTurn("run_1", "Go")).parts as ToolPart[];
const called = (call_id: string, more = {}): Entry => ["tool.called", { call_id, name: "act", arguments: {}, ...more }];
const progress = (call_id: string, message: string): Entry => ["tool.progress", { call_id, message }];
const finished = (call_id: string, result: unknown): Entry => ["tool.finished", { call_id, result }];

test("a call keeps its integration and its latest 50 lines of progress", () => {
  const lines = Array.from({ length: 60 }, (_, index) => `Page ${index}`);

  const parts = partsOf(
    called("a", { integration: "Slack" }),
    called("b"),
    ...lines.map((line) => progress("a", line)),
  );

  expect(parts).toMatchObject([
    { integration: "Slack", progress: lines.slice(10) },
    { integration: null, progress: [] },
  ]);
});

test("a script's calls go under the latest script with that id, each with its own progress and result", () => {
  const script = [called("s"), called("s.1", { parent_id: "s" })];

  const parts = partsOf(...script, finished("s.1", 1), finished("s", 2), ...script, progress("s.1", "Reading"));

  expect(parts).toMatchObject([
    { outcome: { result: 2 }, calls: [{ progress: [], outcome: { result: 1 } }] },
    { outcome: null, progress: [], calls: [{ progress: ["Reading"], outcome: null }] },
  ]);
});

test("however the calls of two scripts interleave, each is shown under its own", () => {
  const inner = fc.tuple(fc.constantFrom("a", "b"), fc.nat(3));
  const property = fc.property(fc.uniqueArray(inner, { selector: String }), (calls) => {
    const events = calls.map(([parent_id, number]) => called(`${parent_id}.${number}`, { parent_id }));
    const ids = calls.map((call) => call.join("."));

    const shown = partsOf(called("a"), called("b"), ...events).map((part) => part.calls.map(({ callId }) => callId));

    expect(shown).toEqual(["a", "b"].map((script) => ids.filter((id) => id.startsWith(script))));
  });
  fc.assert(property, { seed: 1 });
});
