import { expect, test } from "vitest";
import { signInLink, waitingWith } from "../src/state/sign-in";
import { newTurn, reduce } from "../src/state/turn";
import { numbered, pending, run } from "./samples";

const needs = (id: string, connection: string, url?: string) => ({ ...pending(id, "connection"), connection, url });

test.each(["https://ai.example/connections/sign-in?link=a", "HTTP://127.0.0.1:8080/"])("%s is a link", (url) => {
  expect(signInLink(needs("a", "crm", url))).toBe(url);
});

test.each([undefined, "", "javascript:alert(1)//https://", "\njavascript:1", "data:text/html,a", "//ai.example"])(
  "%j is no link",
  (url) => expect(signInLink(needs("a", "crm", url))).toBeNull(),
);

test("the calls that lack the same connection wait together", () => {
  const [first, second] = [needs("a", "crm"), needs("d", "crm")];

  expect(waitingWith([first, needs("b", "mail"), pending("c", "approval"), second], second)).toEqual([first, second]);
});

test("a sign-in takes away its own card and no other", () => {
  const events = numbered(
    ["run.waiting", run({ status: "waiting", pending: [needs("a", "crm"), needs("b", "mail")] })],
    ["call.connected", { call_id: "a" }],
  );

  expect(events.reduce(reduce, newTurn("run_1", "Go"))).toMatchObject({
    status: "waiting",
    pending: [{ call_id: "b" }],
  });
});
