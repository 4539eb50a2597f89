import { afterEach, beforeEach, expect, test, vi } from "vitest";
import type { Limit } from "../src/api/types";
import { Allowance, tightest } from "../src/state/allowance";
import { remainingText } from "../src/state/plan-text";
import { when } from "../src/time";

const resets = {
  messages_per_hour: "2026-01-01T11:00:00Z",
  messages_per_day: "2026-01-02T00:00:00Z",
  tokens_per_month: "2026-02-01T00:00:00Z",
};
const of =
  (name: Limit["name"]) =>
  (remaining: number, limit: number): Limit => ({
    name,
    limit,
    remaining,
    used: limit - remaining,
    resets_at: resets[name],
  });
const [hour, day, month] = [of("messages_per_hour"), of("messages_per_day"), of("tokens_per_month")];

beforeEach(() => vi.useFakeTimers({ now: Date.parse("2026-01-01T10:30:00Z") }));
afterEach(() => vi.useRealTimers());

test.each([
  [[], undefined],
  [[hour(9, 10), day(20, 100)], "messages_per_hour"],
  [[hour(9, 10), day(3, 100), month(500, 1000)], "messages_per_day"],
  [[hour(9, 10), month(500, 1000)], "tokens_per_month"],
  [[hour(0, 10), day(0, 100), month(1, 1000)], "messages_per_day"],
])("the limit that is shown is the one that stops the user (%#)", (limits, name) => {
  expect(tightest(limits)?.name).toBe(name);
});

test("a limit is put in words", () => {
  expect([hour(0, 1), day(3, 20)].map(remainingText)).toEqual([
    "0 of 1 message left this hour",
    "3 of 20 messages left today",
  ]);
});

test("a reset has its date unless it is today where the user is", () => {
  const now = new Date(2026, 0, 1, 22, 0);
  expect(when(new Date(2026, 0, 1, 23, 0).toISOString(), now)).toMatch(/^at /);
  expect(when(new Date(2026, 0, 2, 1, 0).toISOString(), now)).toMatch(/^on .+ at /);
});

test("a spent limit is read again when it resets, and not after the chat has closed", async () => {
  const closed = new AbortController();
  const replies = [[hour(0, 10)], [month(0, 1000)]];
  const client = { signal: closed.signal, allowance: vi.fn(async () => ({ limits: replies.shift() ?? [] })) };
  const allowance = new Allowance(client, () => {});

  await allowance.refresh();
  await vi.advanceTimersByTimeAsync(29 * 60_000);
  expect(allowance.limit?.name).toBe("messages_per_hour");
  await vi.advanceTimersByTimeAsync(60 * 60_000);
  expect(allowance.limit?.name).toBe("tokens_per_month");
  closed.abort();
  await vi.runAllTimersAsync();

  expect(client.allowance).toHaveBeenCalledTimes(2);
});
