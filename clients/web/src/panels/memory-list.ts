import type { Client } from "../api/client";
import type { Memory } from "../api/types";

/** A user's memories, the newest first. */
export class MemoryList {
  /** Null until they have loaded. */
  items: Memory[] | null = null;
  next: string | null = null;

  constructor(private readonly client: Pick<Client, "memories" | "forget" | "forgetAll">) {}

  async loadMore(): Promise<void> {
    const page = await this.client.memories(this.next);
    this.items = [...(this.items ?? []), ...page.data];
    this.next = page.next;
  }

  async forget(id: string): Promise<void> {
    await this.client.forget(id).catch((error) => {
      // It has expired, or another tab has deleted it.
      if (error.status !== 404) throw error;
    });
    this.items = this.items?.filter((memory) => memory.id !== id) ?? null;
    if (this.items?.length === 0 && this.next) await this.loadMore();
  }

  async forgetAll(): Promise<void> {
    await this.client.forgetAll();
    this.items = [];
    this.next = null;
  }
}
