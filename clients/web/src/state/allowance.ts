import type { Client } from "../api/client";
import type { Limit } from "../api/types";

/** A timer overflows at 25 days, and a month is longer. */
const longestWaitMs = 24 * 3_600_000;
/** A clock that is ahead of the server's must not make a loop of requests. */
const shortestWaitMs = 30_000;

/** What is left of the user's plan. */
export class Allowance {
  /** The limit that matters most, or null without a plan. */
  limit: Limit | null = null;

  #reads = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly client: Pick<Client, "allowance" | "signal">,
    private readonly changed: () => void,
  ) {
    client.signal.addEventListener("abort", () => clearTimeout(this.#timer));
  }

  async refresh(): Promise<void> {
    const read = ++this.#reads;
    // The server enforces the plan, so the chat works as well without the figure.
    const allowance = await this.client.allowance().catch(() => null);
    if (read !== this.#reads || this.client.signal.aborted) return;
    if (allowance) this.limit = tightest(allowance.limits);
    this.changed();

    clearTimeout(this.#timer);
    if (!this.limit?.used) return;
    const wait = Date.parse(this.limit.resets_at) - Date.now() + 1000;
    this.#timer = setTimeout(() => this.refresh(), Math.min(wait > 0 ? wait : shortestWaitMs, longestWaitMs));
  }
}

/** The spent limit that lasts longest, or else the one that will run out first. */
export function tightest(limits: Limit[]): Limit | null {
  const spent = limits.filter(({ remaining }) => remaining <= 0);
  if (spent.length > 0) return least(spent, ({ resets_at }) => -Date.parse(resets_at));

  // Messages compare by number. Tokens compare with them only by the share that is left.
  const tokens = limits.filter(({ name }) => name === "tokens_per_month");
  const messages = least(
    limits.filter((limit) => !tokens.includes(limit)),
    ({ remaining }) => remaining,
  );
  return least(messages ? [messages, ...tokens] : tokens, ({ remaining, limit }) => remaining / limit);
}

function least(limits: Limit[], measure: (limit: Limit) => number): Limit | null {
  return limits.toSorted((a, b) => measure(a) - measure(b))[0] ?? null;
}
