import type { Client } from "../api/client";
import type { Message, Page, Run } from "../api/types";
import { branchOf } from "./branch";
import { turnsOf } from "./history";
import { isActive, type Turn } from "./turn";

const pageSize = 100;
/** Enough for what a turn or two have added since the last read. */
const recentSize = 20;

const nothingRead = { data: [], next: null };

/** The end of a stored conversation, as far back as it has been read. A read costs the same however long that is. */
export class Backlog {
  /** Both have the newest first. */
  #runs: Page<Run> = nothingRead;
  #messages: Page<Message> = nothingRead;
  #reading: Promise<unknown> = Promise.resolve();

  constructor(private readonly client: Pick<Client, "runs" | "messages">) {}

  get hasEarlier(): boolean {
    // Past the first message of the branch there are only those that an edit has replaced.
    const oldest = this.#messages.data.findLast(({ replaced }) => !replaced);
    return this.#messages.next !== null && oldest?.parent_id !== null;
  }

  /** The time from which on all messages have been read. */
  get start(): number {
    return this.#messages.next ? timeOf(this.#messages.data.at(-1)) : 0;
  }

  /** Reads what is new, and gives all the turns that have been read. */
  latest(conversation: string): Promise<Turn[]> {
    return this.#inTurn(async () => {
      if (!(await this.#extend(conversation))) await this.#restart(conversation);
      await this.#coverMessages(conversation);
      // One turn can have more messages than a page.
      if (this.#turns().length === 0) await this.#readBack(conversation);
      return this.#turns();
    });
  }

  /** Reads further back, and gives the turns that this adds. */
  earlier(conversation: string): Promise<Turn[]> {
    return this.#inTurn(async () => {
      const known = new Set(this.#turns().map(({ id }) => id));
      await this.#readBack(conversation);
      return this.#turns().filter(({ id }) => !known.has(id));
    });
  }

  #inTurn<T>(read: () => Promise<T>): Promise<T> {
    const result = this.#reading.then(async () => {
      const before = [this.#runs, this.#messages] as const;
      return read().catch((error) => {
        // Half a read would count as shown.
        [this.#runs, this.#messages] = before;
        throw error;
      });
    });
    this.#reading = result.catch(() => {});
    return result;
  }

  /** False when the new pages cannot be joined to the old: there is a gap, or an edit may have changed the old. */
  async #extend(conversation: string): Promise<boolean> {
    if (this.#messages.data.length === 0) return false;
    const recentRuns = await this.client.runs(conversation, recentSize, null);
    const known = new Set(this.#runs.data.map(({ id }) => id));
    if (recentRuns.data.some(({ id, replaces }) => replaces && !known.has(id))) return false;

    const runs = joined(recentRuns, this.#runs);
    const messages = joined(await this.client.messages(conversation, recentSize, null), this.#messages);
    if (!runs || !messages) return false;
    [this.#runs, this.#messages] = [runs, messages];
    return true;
  }

  async #restart(conversation: string): Promise<void> {
    this.#runs = await this.client.runs(conversation, pageSize, null);
    this.#messages = await this.client.messages(conversation, pageSize, null);
  }

  async #readBack(conversation: string): Promise<void> {
    const shown = this.#turns().length;
    while (this.hasEarlier && this.#turns().length === shown) {
      const page = await this.client.messages(conversation, pageSize, this.#messages.next);
      this.#messages = { data: [...this.#messages.data, ...page.data], next: page.next };
      await this.#coverMessages(conversation);
    }
  }

  /** Reads runs as far back as the messages go. */
  async #coverMessages(conversation: string): Promise<void> {
    while (this.#runs.next && timeOf(this.#runs.data.at(-1)) >= this.start) {
      const page = await this.client.runs(conversation, pageSize, this.#runs.next);
      this.#runs = { data: [...this.#runs.data, ...page.data], next: page.next };
    }
  }

  #turns(): Turn[] {
    const { data, next } = this.#messages;
    // A page can begin in the middle of a turn, which is then left for the page before.
    const asked = new Set(data.filter(({ role }) => role === "user").map(({ run_id }) => run_id));
    const whole = data.toReversed().filter(({ run_id }) => !next || !run_id || asked.has(run_id));
    const first = whole.findIndex(({ role }) => role !== "tool");
    const messages = first < 0 ? [] : whole.slice(first);

    const cut = new Set(data.map(({ run_id }) => run_id));
    const isShown = (run: Run) => asked.has(run.id) || isActive(run) || (!cut.has(run.id) && timeOf(run) >= this.start);
    // The turn that an edit replaced may be further back, and then only the messages say what went with it.
    const replaced = new Set(data.filter((message) => message.replaced).map(({ id, run_id }) => run_id ?? id));
    return branchOf(turnsOf(this.#runs.data.filter(isShown), messages)).filter(({ id }) => !replaced.has(id));
  }
}

/** The newest page in front of what was read before, or null when something may lie between them. */
function joined<T extends { id: string }>(recent: Page<T>, old: Page<T>): Page<T> | null {
  if (!recent.next) return recent;
  const overlap = old.data.findIndex(({ id }) => id === recent.data.at(-1)?.id);
  return overlap < 0 ? null : { data: [...recent.data, ...old.data.slice(overlap + 1)], next: old.next };
}

function timeOf(item: { created_at: string } | undefined): number {
  return item ? Date.parse(item.created_at) : 0;
}
