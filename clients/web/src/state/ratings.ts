import type { Client } from "../api/client";
import type { Feedback } from "../api/types";
import type { Turn } from "./turn";

/** What the user has said of a conversation's answers. A press shows at once, and is taken back if it is not saved. */
export class Ratings {
  readonly #shown = new Map<string, Feedback | null>();
  readonly #saved = new Map<string, Feedback | null>();
  #saving: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly client: Pick<Client, "rate">,
    private readonly changed: () => void,
  ) {}

  of({ id, feedback }: Turn): Feedback | null {
    const shown = this.#shown.get(id);
    return shown === undefined ? feedback : shown;
  }

  /** Null takes the rating back. */
  async set(conversation: string, turn: Turn, feedback: Feedback | null): Promise<void> {
    const { id } = turn;
    if (!this.#saved.has(id)) this.#saved.set(id, turn.feedback);
    this.#shown.set(id, feedback);
    this.changed();

    // One at a time, so that the last press is the one that the server keeps.
    const saving = this.#saving.then(async () => {
      try {
        await this.client.rate(conversation, id, feedback);
        this.#saved.set(id, feedback);
      } catch (error) {
        if (this.#shown.get(id) === feedback) this.#shown.set(id, this.#saved.get(id) ?? null);
        throw error;
      }
    });
    this.#saving = saving.catch(() => {});
    return saving;
  }
}
