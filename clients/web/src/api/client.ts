import type { Credential } from "./credential";
import { ApiError, unreachable } from "./errors";
import type {
  Agent,
  Answer,
  Attachment,
  Conversation,
  Feedback,
  Limit,
  Memory,
  Message,
  Page,
  Run,
  RunRequest,
} from "./types";

interface Options {
  body?: object;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** Parley's HTTP API, as far as a chat needs it. Aborting `signal` ends every request. */
export class Client {
  constructor(
    private readonly baseUrl: string,
    private readonly credential: Credential,
    readonly signal: AbortSignal,
  ) {}

  agents(): Promise<Agent[]> {
    return this.#all("/agents");
  }

  conversations(query: string, archived: boolean | "all", after: string | null): Promise<Page<Conversation>> {
    return this.#page("/conversations", { limit: "50", archived: String(archived), ...(query && { q: query }) }, after);
  }

  conversation(id: string): Promise<Conversation> {
    return this.#json("GET", path`/conversations/${id}`);
  }

  createConversation(agent: string, idempotencyKey: string): Promise<Conversation> {
    return this.#json("POST", "/conversations", { body: { agent }, headers: { "Idempotency-Key": idempotencyKey } });
  }

  changeConversation(id: string, change: { title: string } | { archived: boolean }): Promise<Conversation> {
    return this.#json("PATCH", path`/conversations/${id}`, { body: change });
  }

  async deleteConversation(id: string): Promise<void> {
    await this.#send("DELETE", path`/conversations/${id}`);
  }

  exportConversation(id: string, format: string, signal: AbortSignal): Promise<Blob> {
    return this.#blob(path`/conversations/${id}/export?format=${format}`, signal);
  }

  async escalate(conversation: string, reason: string | undefined): Promise<void> {
    await this.#send("POST", path`/conversations/${conversation}/escalate`, { body: { reason } });
  }

  /** The newest first, with those that an edit has replaced. */
  messages(conversation: string, limit: number, after: string | null): Promise<Page<Message>> {
    const query = { all: "true", order: "desc", limit: String(limit) };
    return this.#page(path`/conversations/${conversation}/messages`, query, after);
  }

  /** `answer` is the id of a message or of a run. Null takes the rating back. */
  async rate(conversation: string, answer: string, feedback: Feedback | null): Promise<void> {
    const route = path`/conversations/${conversation}/messages/${answer}/feedback`;
    await this.#send(feedback ? "PUT" : "DELETE", route, { body: feedback ?? undefined });
  }

  attachments(conversation: string): Promise<Attachment[]> {
    return this.#all(path`/conversations/${conversation}/attachments`);
  }

  async upload(conversation: string, file: File): Promise<Attachment[]> {
    const body = new FormData();
    body.append("file", file);
    return (await this.#json<Page<Attachment>>("POST", path`/conversations/${conversation}/attachments`, { body }))
      .data;
  }

  async deleteAttachment(conversation: string, id: string): Promise<void> {
    await this.#send("DELETE", path`/conversations/${conversation}/attachments/${id}`);
  }

  attachmentContent(conversation: string, id: string, signal?: AbortSignal): Promise<Blob> {
    return this.#blob(path`/conversations/${conversation}/attachments/${id}/content`, signal);
  }

  /** Stops reading once it has more than `length` characters, since a file's text can be many megabytes. */
  async attachmentText(conversation: string, id: string, length: number, signal: AbortSignal): Promise<string> {
    const { body } = await this.#send("GET", path`/conversations/${conversation}/attachments/${id}/text`, { signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    let text = "";
    while (reader && text.length <= length) {
      const { done, value } = await reader.read().catch(unreachable);
      if (done) break;
      text += value;
    }
    await reader?.cancel();
    return text;
  }

  allowance(): Promise<{ limits: Limit[] }> {
    return this.#json("GET", "/allowance");
  }

  memories(after: string | null): Promise<Page<Memory>> {
    return this.#page("/memories", { limit: "50" }, after);
  }

  async forget(memory: string): Promise<void> {
    await this.#send("DELETE", path`/memories/${memory}`);
  }

  async forgetAll(): Promise<void> {
    await this.#send("DELETE", "/memories");
  }

  /** The newest first. */
  runs(conversation: string, limit: number, after: string | null): Promise<Page<Run>> {
    return this.#page("/runs", { conversation_id: conversation, limit: String(limit) }, after);
  }

  run(id: string): Promise<Run> {
    return this.#json("GET", path`/runs/${id}`);
  }

  /** Starts in the background, so that even a queued run has an id to stop it by. */
  startRun(agent: string, request: RunRequest, idempotencyKey: string): Promise<Run> {
    return this.#json("POST", path`/agents/${agent}/runs`, {
      body: { ...request, background: true },
      headers: { "Idempotency-Key": idempotencyKey },
    });
  }

  regenerate(run: string, idempotencyKey: string): Promise<Run> {
    return this.#json("POST", path`/runs/${run}/regenerate`, {
      body: { background: true },
      headers: { "Idempotency-Key": idempotencyKey },
    });
  }

  conversationEvents(id: string, signal: AbortSignal): Promise<Response> {
    return this.#send("GET", path`/conversations/${id}/events`, { headers: { Accept: "text/event-stream" }, signal });
  }

  events(run: string, after: number, signal: AbortSignal): Promise<Response> {
    const headers = { Accept: "text/event-stream", ...(after > 0 && { "Last-Event-ID": String(after) }) };
    return this.#send("GET", path`/runs/${run}/events`, { headers, signal });
  }

  async cancel(run: string): Promise<void> {
    await this.#send("POST", path`/runs/${run}/cancel`);
  }

  async answer(run: string, call: string, answer: Answer): Promise<void> {
    await this.#send("POST", path`/runs/${run}/resume`, { body: { call_id: call, ...answer } });
  }

  async #all<T>(route: string): Promise<T[]> {
    const items: T[] = [];
    let after: string | null = null;
    do {
      const page: Page<T> = await this.#page(route, { limit: "500" }, after);
      items.push(...page.data);
      after = page.next;
    } while (after);
    return items;
  }

  #page<T>(route: string, query: Record<string, string>, after: string | null): Promise<Page<T>> {
    return this.#json("GET", `${route}?${new URLSearchParams(after ? { ...query, after } : query)}`);
  }

  async #json<T>(method: string, route: string, options?: Options): Promise<T> {
    return (await this.#send(method, route, options)).json().catch(unreachable);
  }

  async #blob(route: string, signal?: AbortSignal): Promise<Blob> {
    return (await this.#send("GET", route, { signal })).blob().catch(unreachable);
  }

  async #send(method: string, route: string, { body, headers, signal }: Options = {}): Promise<Response> {
    const json = body !== undefined && !(body instanceof FormData);
    for (;;) {
      const { token } = this.credential;
      const response = await fetch(`${this.baseUrl}/v1${route}`, {
        method,
        headers: { ...headers, Authorization: `Bearer ${token}`, ...(json && { "Content-Type": "application/json" }) },
        body: json ? JSON.stringify(body) : body,
        credentials: "omit",
        signal: signal ? AbortSignal.any([signal, this.signal]) : this.signal,
      }).catch(unreachable);

      if (response.ok) return response;
      if (response.status !== 401) throw await ApiError.from(response);
      await this.credential.replace(token);
    }
  }
}

function path(parts: TemplateStringsArray, ...segments: string[]): string {
  return String.raw(parts, ...segments.map(encodeURIComponent));
}

/** `crypto.randomUUID` exists only on HTTPS pages. */
export function randomKey(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("-");
}
