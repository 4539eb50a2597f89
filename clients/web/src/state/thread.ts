import { type Client, randomKey } from "../api/client";
import { messageOf } from "../api/errors";
import { follow, watch } from "../api/follow";
import type { Answer, Conversation, Feedback, PendingCall, Run, RunEvent } from "../api/types";
import { Backlog } from "./backlog";
import { branchOf } from "./branch";
import { runClientTool } from "./client-tools";
import type { Host } from "./host";
import { ownership } from "./ownership";
import { Ratings } from "./ratings";
import { isActive, newTurn, reduce, type Turn, withoutPending } from "./turn";
import { type Upload, Uploads } from "./uploads";

/** How far back a message that a search found is looked for. */
const maxPagesSought = 10;

export interface ThreadListener {
  changed(): void;
  created(conversation: Conversation): void;
  /** The conversation's title, its place in the list or what is left of the plan may have changed. */
  active(): void;
}

/** The open conversation. A new one exists on the server only from its first message or file. */
export class Thread {
  readonly uploads: Uploads;
  readonly ratings: Ratings;
  conversation: Conversation | null = null;
  /** The latest ones. */
  turns: Turn[] = [];
  hasEarlier = false;
  loadingEarlier = false;
  loading: boolean;
  sending = false;
  connected = true;

  readonly #closed = new AbortController();
  #creation: Promise<string> | null = null;
  #attempts = new Map<string, string>();
  readonly #backlog: Backlog;
  /** Counts the turns started here, so that a read which one of them has overtaken is not shown. */
  #starts = 0;
  #stream: { source: string; closed: AbortController } | null = null;

  constructor(
    private readonly client: Client,
    private readonly host: Host,
    private readonly listener: ThreadListener,
    public agent: string | null,
    public id: string | null = null,
  ) {
    this.loading = id !== null;
    this.uploads = new Uploads(client, this, listener.changed);
    this.ratings = new Ratings(client, listener.changed);
    this.#backlog = new Backlog(client);
  }

  get status(): Conversation["status"] {
    return this.conversation?.status ?? "active";
  }

  get signal(): AbortSignal {
    return this.#closed.signal;
  }

  get activeTurn(): Turn | undefined {
    return this.turns.find(isActive);
  }

  /** The question that the message box answers. */
  get question(): PendingCall | undefined {
    return this.activeTurn?.pending.find(({ kind }) => kind === "input");
  }

  get canSend(): boolean {
    return this.agent !== null && !this.loading && !this.sending && !this.activeTurn && this.status !== "closed";
  }

  /** An edit or a new answer would take a person's replies away, and the agent would not answer it. */
  get canRedo(): boolean {
    return this.canSend && this.status === "active";
  }

  /** The files that no message has carried yet. */
  get staged(): Upload[] {
    const sent = new Set(this.turns.flatMap((turn) => turn.attachments));
    return this.loading ? [] : this.uploads.items.filter((upload) => !sent.has(upload.id) && !this.#isEarlier(upload));
  }

  /** A file is a message by itself. */
  isWorthSending(text: string): boolean {
    return text.trim() !== "" || (!this.question && this.staged.some((file) => file.status !== "failed"));
  }

  close(): void {
    this.#closed.abort();
  }

  async load(id: string): Promise<void> {
    await this.uploads.load(id);
    await this.#read(id, this.signal);
    this.agent = this.conversation?.agent ?? this.agent;
    this.loading = false;
    this.tune();
  }

  async loadEarlier(): Promise<void> {
    if (!this.id || this.loadingEarlier) return;
    this.loadingEarlier = true;
    this.listener.changed();
    try {
      const earlier = await this.#backlog.earlier(this.id);
      const shown = new Set(this.turns.map(({ id }) => id));
      this.turns = [...earlier.filter(({ id }) => !shown.has(id)), ...this.turns];
      this.hasEarlier = this.#backlog.hasEarlier;
    } finally {
      this.loadingEarlier = false;
    }
  }

  /** The turn that holds a message, unless that is far back. */
  async seek(message: string): Promise<Turn | undefined> {
    const find = () => this.turns.find((turn) => turn.messages.includes(message));
    for (let pages = 1; pages < maxPagesSought && this.hasEarlier && !this.signal.aborted && !find(); pages++) {
      await this.loadEarlier();
    }
    return find();
  }

  async rate(turn: Turn, feedback: Feedback | null): Promise<void> {
    if (this.id) await this.ratings.set(this.id, turn, feedback);
  }

  /** Asks for a person. */
  async escalate(reason: string): Promise<void> {
    const id = await this.ensureCreated();
    await this.client.escalate(id, reason || undefined);
    await this.#catchUp(id, this.signal);
  }

  async ensureCreated(): Promise<string> {
    if (this.id) return this.id;
    this.#creation ??= this.#create().finally(() => {
      this.#creation = null;
    });
    return this.#creation;
  }

  send(input: string): Promise<void> {
    return this.#start(async () => {
      await Promise.all([this.ensureCreated(), this.uploads.transferred()]);
      const attachments = this.staged.filter((file) => !file.local && file.status !== "failed").map((file) => file.id);
      return [await this.#startRun(input, attachments), attachments];
    });
  }

  edit({ id, attachments }: Turn, input: string): Promise<void> {
    const kept = this.uploads.items.map((file) => file.id).filter((file) => attachments.includes(file));
    return this.#start(async () => [await this.#startRun(input, kept, id), kept]);
  }

  regenerate({ id, attachments }: Turn): Promise<void> {
    return this.#start(async () => [await this.client.regenerate(id, this.#keyFor("again", id)), attachments]);
  }

  async stop(): Promise<void> {
    await Promise.all(this.turns.filter(isActive).map((turn) => this.client.cancel(turn.id)));
  }

  async answer(run: string, call: PendingCall, answer: Answer): Promise<void> {
    await this.client.answer(run, call.call_id, answer);
    // The stream may be ahead, and an approved client tool waits a second time under the same id.
    this.#update(run, (turn) =>
      turn.pending.includes(call) ? { ...turn, ...withoutPending(turn, call.call_id) } : turn,
    );
  }

  /** Runs a client tool that another page was expected to. */
  runHere(run: string, call: PendingCall): void {
    this.#runTool(run, call);
    // A turn is drawn again only when it is another object.
    this.#update(run, (turn) => ({ ...turn }));
  }

  /**
   * Holds one stream: that of the active turn, or else the conversation's. A browser has six connections to a server
   * for all its tabs, so a hidden tab holds none unless an answer is being written.
   */
  tune(): void {
    const turn = this.activeTurn;
    const idle = this.loading || this.sending || (document.hidden && (!turn || turn.status === "waiting"));
    const source = idle ? null : (turn?.id ?? this.id);
    if (source === this.#stream?.source) return;

    this.#stream?.closed.abort();
    this.#stream = source ? { source, closed: new AbortController() } : null;
    this.connected = true;
    if (!this.#stream) return;
    const signal = AbortSignal.any([this.signal, this.#stream.closed.signal]);
    void (turn ? this.#follow(turn, signal) : this.#watch(this.#stream.source, signal));
  }

  async #start(request: () => Promise<[Run, attachments: string[]]>): Promise<void> {
    this.sending = true;
    this.#starts++;
    this.tune();
    this.listener.changed();
    try {
      const [{ id, input, replaces }, attachments] = await request();
      this.#attempts.clear();
      ownership.claim(id);
      // When the first reply was lost, the conversation's stream may have brought the turn already.
      if (this.turns.some((turn) => turn.id === id)) return;
      this.turns = branchOf([...this.turns, { ...newTurn(id, input, attachments), replaces }]);
    } finally {
      this.sending = false;
      this.tune();
    }
  }

  async #startRun(input: string, attachments: string[], replaces?: string): Promise<Run> {
    const agent = this.#requireAgent();
    const conversation_id = await this.ensureCreated();
    const request = { input, conversation_id, attachments, variables: this.host.variables(), replaces };
    return this.client.startRun(agent, request, this.#keyFor(agent, request));
  }

  async #create(): Promise<string> {
    const agent = this.#requireAgent();
    const conversation = await this.client.createConversation(agent, this.#keyFor(agent));
    this.id = conversation.id;
    this.conversation = conversation;
    this.listener.created(conversation);
    return conversation.id;
  }

  #requireAgent(): string {
    if (!this.agent) throw new Error("There is no agent to talk to.");
    return this.agent;
  }

  /** A request that seemed to fail may have arrived, so sending the same again uses the same key. */
  #keyFor(...request: unknown[]): string {
    const fingerprint = JSON.stringify(request);
    const key = this.#attempts.get(fingerprint) ?? randomKey();
    this.#attempts.set(fingerprint, key);
    return key;
  }

  /** Whether a message that has not been read may have carried a file. */
  #isEarlier({ created_at }: Upload): boolean {
    return this.hasEarlier && Date.parse(created_at) < this.#backlog.start;
  }

  async #read(id: string, signal: AbortSignal): Promise<void> {
    const starts = this.sending ? -1 : this.#starts;
    const known = this.conversation;
    const [conversation, turns] = await Promise.all([this.client.conversation(id), this.#backlog.latest(id)]);
    const carried = turns.flatMap((turn) => turn.attachments);
    await this.uploads.adopt(id, carried);
    if (signal.aborted || starts !== this.#starts) return;

    // What was seen live has more than the stored messages do.
    const seen = new Map(this.turns.filter(({ kind }) => kind === "run").map((turn) => [turn.id, turn]));
    this.turns = turns.map((turn) => {
      const { stored, attachments, messages, feedback } = turn;
      return { ...turn, ...seen.get(turn.id), stored, attachments, messages, feedback };
    });
    // The user may have renamed or archived it meanwhile.
    const changed = this.conversation !== known && this.conversation;
    this.conversation = changed ? { ...changed, status: conversation.status } : conversation;
    this.hasEarlier = this.#backlog.hasEarlier;
    const last = this.turns.findLast(({ kind }) => kind === "run");
    if (last && !isActive(last) && !seen.has(last.id)) void this.#replay(last);
  }

  async #catchUp(id: string, signal: AbortSignal): Promise<void> {
    const before = this.turns.at(-1)?.id;
    await this.#read(id, signal);
    this.tune();
    this.listener.changed();
    if (this.turns.at(-1)?.id !== before) this.listener.active();
  }

  /** Reasoning and plans are only in a run's events. Reading them for every turn would take a request each. */
  async #replay({ id }: Turn): Promise<void> {
    let whole = newTurn(id, "");
    const events = (batch: RunEvent[]) => {
      whole = batch.reduce(reduce, whole);
    };
    // The stored answer is on the screen, so a failure is not worth showing.
    await follow(this.client, id, { events }, this.signal).catch(() => {});
    if (!isActive(whole)) this.#update(id, (turn) => ({ ...turn, parts: whole.parts, plan: whole.plan }));
  }

  async #watch(id: string, signal: AbortSignal): Promise<void> {
    // A conversation that was deleted elsewhere says so at the next message.
    await watch(this.client, id, () => this.#catchUp(id, signal), signal).catch(() => {});
  }

  async #follow({ id, lastEventId }: Turn, signal: AbortSignal): Promise<void> {
    const listener = {
      events: (events: RunEvent[]) => this.#update(id, (turn) => events.reduce(reduce, turn)),
      connection: (connected: boolean) => {
        this.connected = connected;
        this.listener.changed();
      },
    };
    try {
      await follow(this.client, id, listener, signal, lastEventId);
    } catch (error) {
      this.#update(id, (turn) => ({ ...turn, status: "failed", pending: [], error: messageOf(error) }));
    }
  }

  /** Goes on when the user turns to another conversation, so that a handler's result is not lost. */
  #runTool(run: string, call: PendingCall): void {
    const waiting = { read: () => this.client.run(run), answer: (answer: Answer) => this.answer(run, call, answer) };
    void ownership.once(run, call.call_id, () => runClientTool(call, this.host.tools(), waiting, this.client.signal));
  }

  #update(run: string, update: (turn: Turn) => Turn): void {
    const before = this.turns.find(({ id }) => id === run);
    if (!before) return;
    const turn = update(before);
    this.turns = this.turns.map((other) => (other === before ? turn : other));

    if (ownership.owns(run)) {
      for (const call of turn.pending) if (call.kind === "client_tool") this.#runTool(run, call);
    }
    if (isActive(before) && !isActive(turn)) this.listener.active();
    this.tune();
    this.listener.changed();
  }
}
