import { Client } from "../api/client";
import type { Credential } from "../api/credential";
import { ApiError, messageOf } from "../api/errors";
import type { Agent, Conversation } from "../api/types";
import { Stored } from "../storage";
import { Allowance } from "./allowance";
import { ConversationList } from "./conversations";
import type { Host } from "./host";
import { Thread } from "./thread";

/** A model may write a title after the first answer, and no event tells of it. */
const titleDelayMs = 5000;

export interface Problem {
  message: string;
  retry?: () => void;
  /** When the spent plan that caused it allows more. */
  resetsAt?: string | null;
}

/** All that one user sees: the agents, the list of conversations and the open one. */
export class Session {
  /** Null until they have loaded. */
  agents: Agent[] | null = null;
  readonly conversations: ConversationList;
  readonly allowance: Allowance;
  thread: Thread;
  problem: Problem | null = null;

  readonly client: Client;
  readonly #closed = new AbortController();
  /** For each tab, so that a reload returns to the conversation that was open in it. */
  readonly #lastOpen: Stored;

  constructor(
    baseUrl: string,
    readonly credential: Credential,
    preferredAgent: string | null,
    readonly host: Host,
    readonly changed: () => void,
  ) {
    this.client = new Client(baseUrl, credential, this.#closed.signal);
    this.conversations = new ConversationList(this.client, changed);
    this.allowance = new Allowance(this.client, changed);
    this.#lastOpen = new Stored("sessionStorage", `parley.conversation ${baseUrl} ${preferredAgent ?? ""}`);
    this.thread = this.#newThread(preferredAgent, this.#lastOpen.get());
    void this.#load();
  }

  get agent(): Agent | undefined {
    return this.agents?.find(({ name }) => name === this.thread.agent);
  }

  /** The open one. The list has its title first, but may leave it out. */
  get conversation(): Conversation | null {
    const { conversation } = this.thread;
    return (
      conversation && { ...conversation, title: this.conversations.find(conversation.id)?.title ?? conversation.title }
    );
  }

  /** The tab has been hidden or shown. Meanwhile another may have started a conversation. */
  visibilityChanged(): void {
    this.thread.tune();
    if (document.hidden) return;
    void this.conversations.refresh();
    void this.allowance.refresh();
  }

  close(): void {
    this.thread.close();
    this.#closed.abort();
  }

  /** Does something that the user asked for, and shows why if it fails. Resolves to whether it worked. */
  async attempt(action: () => Promise<unknown>, retry?: () => void): Promise<boolean> {
    this.dismissProblem();
    try {
      await action();
      return true;
    } catch (error) {
      const resetsAt = error instanceof ApiError ? error.resetsAt : null;
      this.problem = { message: messageOf(error), retry, resetsAt };
      if (resetsAt) void this.allowance.refresh();
      return false;
    } finally {
      this.changed();
    }
  }

  dismissProblem(): void {
    this.problem = null;
    this.changed();
  }

  startNew(agent = this.thread.agent): void {
    this.#show(this.#newThread(agent, null));
  }

  async open(id: string): Promise<void> {
    if (id === this.thread.id && !this.thread.loading) return;
    this.#show(this.#newThread(this.thread.agent, id));
    await this.attempt(
      () => this.#loadThread(),
      () => this.open(id),
    );
  }

  async send(input: string): Promise<void> {
    const { thread } = this;
    await thread.send(input);
    // The server gives the title once the run has started; the message stands in until the list is read again.
    const sent = this.conversations.find(thread.id);
    if (sent) this.conversations.putFirst([{ ...sent, title: sent.title ?? (input.slice(0, 80) || null) }]);
  }

  async change(id: string, change: { title: string } | { archived: boolean }): Promise<void> {
    const changed = await this.client.changeConversation(id, change);
    this.conversations.update(changed);
    if (this.thread.id === id) this.thread.conversation = changed;
  }

  async delete(id: string): Promise<void> {
    await this.client.deleteConversation(id);
    this.#forget(id);
  }

  #load(): Promise<boolean> {
    void this.allowance.refresh();
    return this.attempt(
      () => Promise.all([this.#loadAgents(), this.conversations.loadMore(), this.#loadThread()]),
      () => this.#load(),
    );
  }

  async #loadAgents(): Promise<void> {
    this.agents = await this.client.agents();
    this.thread.agent ??= (this.agents.find(({ name }) => name === "guide") ?? this.agents[0])?.name ?? null;
    this.changed();
  }

  async #loadThread(): Promise<void> {
    const { thread } = this;
    if (!thread.id || !thread.loading) return;
    try {
      await thread.load(thread.id);
    } catch (error) {
      // It was deleted elsewhere, or it belongs to whoever used this tab before.
      if (error instanceof ApiError && error.status === 404) this.#forget(thread.id);
      else if (thread === this.thread) throw error;
    }
  }

  #forget(id: string): void {
    this.conversations.remove(id);
    if (this.thread.id === id) this.startNew();
  }

  #newThread(agent: string | null, id: string | null): Thread {
    const listener = {
      changed: this.changed,
      active: () => {
        void this.conversations.refresh();
        if (this.thread.turns.length === 1) setTimeout(() => this.conversations.refresh(), titleDelayMs);
        if (this.allowance.limit) void this.allowance.refresh();
      },
      created: (conversation: Conversation) => {
        this.#lastOpen.set(this.thread.id);
        if (this.conversations.filtered) void this.conversations.filter("", false);
        else this.conversations.putFirst([conversation]);
      },
    };
    return new Thread(this.client, this.host, listener, agent, id);
  }

  #show(thread: Thread): void {
    this.thread.close();
    this.thread = thread;
    this.#lastOpen.set(thread.id);
    this.dismissProblem();
  }
}
