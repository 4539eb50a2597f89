import type { Client } from "../api/client";
import { messageOf } from "../api/errors";
import { pause } from "../api/follow";
import type { Conversation } from "../api/types";

const typingPauseMs = 250;

/** The conversations in the sidebar: the current or the archived ones, all or those that a search finds. */
export class ConversationList {
  items: Conversation[] = [];
  next: string | null = null;
  query = "";
  archived = false;
  /** The items are still those of an earlier filter. */
  loading = false;
  failure: string | null = null;

  /** Counts the filters, so that a slow reply to one is not shown under the next. */
  #filters = 0;

  constructor(
    private readonly client: Pick<Client, "conversations">,
    private readonly changed: () => void,
  ) {}

  get filtered(): boolean {
    return this.archived || this.query.trim() !== "";
  }

  async filter(query: string, archived: boolean): Promise<void> {
    const filter = ++this.#filters;
    if (archived !== this.archived) this.items = [];
    Object.assign(this, { query, archived, next: null, loading: true, failure: null });
    this.changed();
    if (query.trim()) await pause(typingPauseMs);
    if (filter !== this.#filters) return;

    const found = await this.#read(null).then(
      ({ data, next }) => ({ items: data, next }),
      (error) => ({ items: [], failure: messageOf(error) }),
    );
    if (filter !== this.#filters) return;
    Object.assign(this, found, { loading: false });
    this.changed();
  }

  async loadMore(): Promise<void> {
    const filter = this.#filters;
    const page = await this.#read(this.next);
    if (filter !== this.#filters) return;
    const known = new Set(this.items.map(({ id }) => id));
    this.items = [...this.items, ...page.data.filter(({ id }) => !known.has(id))];
    this.next = page.next;
  }

  async refresh(): Promise<void> {
    if (this.filtered) return;
    const { items } = this;
    const filter = this.#filters;
    // Nobody asked for this, and the list as it stands still works, so a failure is not worth showing.
    const page = await this.#read(null).catch(() => null);
    if (!page || filter !== this.#filters) return;
    // One that was deleted or archived meanwhile must not come back.
    const removed = (id: string) => items.some((item) => item.id === id) && !this.find(id);
    this.putFirst(page.data.filter(({ id }) => !removed(id)));
  }

  find(id: string | null): Conversation | undefined {
    return this.items.find((item) => item.id === id);
  }

  putFirst(conversations: Conversation[]): void {
    const moved = new Set(conversations.map(({ id }) => id));
    this.items = [...conversations, ...this.items.filter(({ id }) => !moved.has(id))];
    this.changed();
  }

  /** Shows a change: the conversation keeps its place, or leaves or joins the list. */
  update(conversation: Conversation): void {
    const { id, archived } = conversation;
    if (this.#scope !== "all" && this.#scope !== archived) this.remove(id);
    else if (this.find(id))
      this.items = this.items.map((item) => (item.id === id ? { ...item, ...conversation } : item));
    else if (!this.query.trim()) this.putFirst([conversation]);
  }

  remove(id: string): void {
    this.items = this.items.filter((item) => item.id !== id);
  }

  /** Whoever searches may not remember that they archived it. */
  get #scope(): boolean | "all" {
    return this.archived || (this.query.trim() ? "all" : false);
  }

  #read(after: string | null) {
    return this.client.conversations(this.query.trim(), this.#scope, after);
  }
}
