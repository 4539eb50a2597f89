import { expect, test } from "vitest";
import { signInLink, waitingWith } from "../src/state/sign-in";
import { pending } from "./samples";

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
