import { type Client, randomKey } from "../api/client";
import { ApiError, isTransient, messageOf } from "../api/errors";
import { pause } from "../api/follow";
import type { Attachment } from "../api/types";

/** An attachment, or a file that the server does not have: it is on its way there, or was refused. */
export interface Upload extends Attachment {
  local?: true;
}

interface Owner {
  readonly id: string | null;
  readonly signal: AbortSignal;
  ensureCreated(): Promise<string>;
}

const megabyte = 1024 * 1024;
/** The server's limit, unless it has been raised, and the most that it can be raised to. */
const usualMaxBytes = 10 * megabyte;
const maxBytes = 100 * megabyte;

/** The files of one conversation. */
export class Uploads {
  items: Upload[] = [];
  #transfers: Promise<unknown> = Promise.resolve();
  #polling = false;
  /** The files that came from this page, which need no download. */
  readonly #originals = new Map<string, File>();

  constructor(
    private readonly client: Client,
    private readonly conversation: Owner,
    private readonly changed: () => void,
  ) {}

  async load(conversation: string): Promise<void> {
    this.#set(await this.client.attachments(conversation));
    void this.#poll(conversation);
  }

  /** Adds the files that messages from elsewhere have carried, and leaves those on their way from here alone. */
  async adopt(conversation: string, ids: string[]): Promise<void> {
    const isMissing = (id: string) => ids.includes(id) && !this.items.some((item) => item.id === id);
    if (!ids.some(isMissing)) return;
    const all = await this.client.attachments(conversation);
    this.#set([...this.items, ...all.filter(({ id }) => isMissing(id))]);
    void this.#poll(conversation);
  }

  /** Each file is a request of its own, so that one that is refused fails alone. */
  add(files: File[]): void {
    this.#transfers = Promise.all([this.#transfers, ...files.map((file) => this.#transfer(file))]);
  }

  /** Resolves when every file added so far has arrived or failed. */
  async transferred(): Promise<void> {
    await this.#transfers;
  }

  async content({ id }: Upload, signal = this.conversation.signal): Promise<Blob> {
    return (
      this.#originals.get(id) ?? this.client.attachmentContent(await this.conversation.ensureCreated(), id, signal)
    );
  }

  async remove({ id, local }: Upload): Promise<void> {
    if (!local && this.conversation.id) await this.client.deleteAttachment(this.conversation.id, id);
    this.#replace(id, []);
  }

  async #transfer(file: File): Promise<void> {
    const placeholder = placeholderFor(file);
    this.#set([...this.items, placeholder]);
    try {
      if (file.size > maxBytes) throw new Error("The file is too large. Split it, or upload a part of it.");
      const conversation = await this.conversation.ensureCreated();
      const stored = await this.client.upload(conversation, file);
      for (const { id } of stored) this.#originals.set(id, file);
      this.#replace(placeholder.id, stored);
      void this.#poll(conversation);
    } catch (error) {
      this.#replace(placeholder.id, [{ ...placeholder, status: "failed", error: reasonFor(error, file) }]);
    }
  }

  async #poll(conversation: string): Promise<void> {
    if (this.#polling) return;
    this.#polling = true;
    for (let wait = 250; this.items.some(isIndexing); wait = Math.min(wait * 1.5, 3000)) {
      await pause(wait);
      if (this.conversation.signal.aborted) return;
      await this.#refresh(conversation);
    }
    this.#polling = false;
  }

  async #refresh(conversation: string): Promise<void> {
    const awaited = this.items.filter(isIndexing);
    try {
      const latest = await this.client.attachments(conversation);
      for (const { id } of awaited) {
        this.#replace(
          id,
          latest.filter((attachment) => attachment.id === id),
        );
      }
    } catch (error) {
      if (isTransient(error)) return;
      for (const item of awaited) this.#replace(item.id, [{ ...item, status: "failed", error: messageOf(error) }]);
    }
  }

  #replace(id: string, replacements: Upload[]): void {
    this.#set(this.items.flatMap((item) => (item.id === id ? replacements : item)));
  }

  #set(items: Upload[]): void {
    this.items = items;
    this.changed();
  }
}

/** Its kind is the server's to tell, from its content. */
function placeholderFor({ name, size, type }: File): Upload {
  const state = { status: "pending", error: null, local: true } as const;
  return { id: randomKey(), name, size, kind: "document", media_type: type, created_at: "", ...state };
}

/** A browser reports a refusal in mid-upload as a network failure. */
function reasonFor(error: unknown, { size }: File): string {
  return error instanceof ApiError && error.status === 0 && size > usualMaxBytes
    ? "The upload was cut off, perhaps because the file is larger than 10 MB."
    : messageOf(error);
}

function isIndexing(upload: Upload): boolean {
  return upload.status === "pending" && !upload.local;
}
