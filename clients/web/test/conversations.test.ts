import { afterEach, beforeEach, expect, test, vi } from "vitest";
import type { Conversation } from "../src/api/types";
import { ConversationList } from "../src/state/conversations";

const chat = (id: string, archived = false): Conversation => ({
  id,
  title: id,
  agent: null,
  status: "active",
  archived,
});

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** A list whose server finds one conversation, named as the query, and is slower the shorter that is. */
function listed() {
  const conversations = vi.fn(async (query: string) => {
    await new Promise((resolve) => setTimeout(resolve, 5000 / (query.length + 1)));
    if (query === "fail") throw new Error("Down");
    return { data: [chat(query || "plain")], next: null };
  });
  const list = new ConversationList({ conversations }, () => {});
  const done = async (...work: Promise<void>[]) => {
    await Promise.all([...work, vi.runAllTimersAsync()]);
    return list.items.map(({ id }) => id);
  };
  return { list, conversations, done };
}

test("typing makes one search, which takes in archived conversations", async () => {
  const { list, conversations, done } = listed();
  expect(await done(list.filter("f", false), list.filter("fe", false), list.filter("ferry ", false))).toEqual([
    "ferry",
  ]);
  expect(conversations.mock.calls).toEqual([["ferry", "all", null]]);
});

test("a slow reply is not shown under a later search", async () => {
  const { list, done } = listed();
  const slow = [list.loadMore(), list.refresh(), list.filter("f", false)];
  await vi.advanceTimersByTimeAsync(300);
  expect(await done(...slow, list.filter("ferry", false))).toEqual(["ferry"]);
});

test("a search that fails says so instead of showing the old items", async () => {
  const { list, done } = listed();
  await done(list.loadMore());
  expect(await done(list.filter("fail", false))).toEqual([]);
  expect(list).toMatchObject({ failure: "Down", loading: false });
});

test("an archived conversation leaves the list, also under a refresh, and comes back when it is restored", async () => {
  const { list, done } = listed();
  await done(list.loadMore());

  const refresh = list.refresh();
  list.update(chat("plain", true));
  expect(await done(refresh)).toEqual([]);

  list.update(chat("plain"));
  expect(await done()).toEqual(["plain"]);
});
