import type { Memory } from "../api/types";
import type { Session } from "../state/session";
import type { Panel } from "../views/dialog";
import { MemoryList } from "./memory-list";
import { button, dialogHead, html, icon, iconButton, messageOf, nothing, notice, repeat } from "./shared";

export class MemoryPanel implements Panel {
  readonly name = "memories";
  readonly #list: MemoryList;
  #work: Promise<void> = Promise.resolve();
  #confirming = false;
  #failure = "";
  #done = "";

  constructor(private readonly session: Session) {
    this.#list = new MemoryList(session.client);
    this.#load();
  }

  render() {
    const { items } = this.#list;
    const retry = items ? nothing : button("Try again", this.#load);
    const waiting = this.#failure ? nothing : html`<p class="empty">${icon("spinner")} Loading…</p>`;
    return html`
      ${dialogHead("Memories", "What is remembered about you from one conversation to the next")}
      <div class="panel-body" role="region" aria-label="Your memories" tabindex="0">
        ${items ? this.#memories(items) : waiting}
      </div>
      <div class="panel-alert" role="alert">${this.#failure ? notice(this.#failure, "danger", retry) : nothing}</div>
      ${items?.length ? this.#foot() : nothing}
      <p class="visually-hidden" aria-live="polite">${this.#done}</p>
    `;
  }

  #memories(items: Memory[]) {
    if (items.length === 0) return html`<p class="empty">${icon("spark")} Nothing is remembered about you.</p>`;
    const more = (event: Event) => {
      keepFocus(event);
      this.#load();
    };
    return html`
      <ul>
        ${repeat(
          items,
          ({ id }) => id,
          (memory) => this.#memory(memory),
        )}
      </ul>
      ${this.#list.next ? button("Show older", more) : nothing}
    `;
  }

  #memory({ id, text, agent, source, occurred_at, expires_at }: Memory) {
    const forget = (event: Event) => {
      // The second half of a double click would land on the memory that has moved up.
      if ((event as MouseEvent).detail > 1) return;
      const row = (event.currentTarget as Element).closest("li");
      const neighbour = (row?.nextElementSibling ?? row?.previousElementSibling)?.querySelector("button");
      if (neighbour) neighbour.focus({ preventScroll: true });
      else keepFocus(event);
      this.#do(() => this.#list.forget(id), "The memory was deleted.");
    };
    return html`
      <li>
        <div>
          <p class="text" dir="auto">${text}</p>
          <p class="note">
            ${date(occurred_at)} · ${source === "conversation" ? "From a conversation" : "Added by this service"}
            ${agent ? html`· Only for <bdi>${agent}</bdi>` : nothing}
            ${expires_at ? html`· Until ${date(expires_at)}` : nothing}
          </p>
        </div>
        ${iconButton("delete", `Delete “${[...text.slice(0, 160)].slice(0, 80).join("")}”`, forget)}
      </li>
    `;
  }

  /** The first button is the same one in both states, so it keeps the focus, and a double click deletes nothing. */
  #foot() {
    const question = "Delete all memories for good? Your conversations stay.";
    const toggle = () => {
      this.#confirming = !this.#confirming;
      this.session.changed();
    };
    const forgetAll = (event: Event) => {
      if ((event as MouseEvent).detail > 1) return;
      keepFocus(event);
      this.#confirming = false;
      this.#do(() => this.#list.forgetAll(), "All memories were deleted.");
    };
    return html`
      <div class="panel-foot actions">
        <p aria-live="polite">${this.#confirming ? question : nothing}</p>
        ${button(this.#confirming ? "Cancel" : "Delete all…", toggle)}
        ${this.#confirming ? button("Delete all", forgetAll, "danger") : nothing}
      </div>
    `;
  }

  readonly #load = () => {
    const { items, next } = this.#list;
    // A second press, made before the page came, asks for nothing more.
    this.#do(async () => {
      if (!this.#list.items || (items && next === this.#list.next)) await this.#list.loadMore();
    });
  };

  /** One at a time, so that a page which arrives late does not bring back what was deleted. */
  #do(action: () => Promise<void>, done = ""): void {
    this.#failure = "";
    this.#done = "";
    this.session.changed();
    this.#work = this.#work.then(async () => {
      try {
        await action();
        this.#done = done;
      } catch (error) {
        this.#failure = messageOf(error);
      }
      this.session.changed();
    });
  }
}

function date(time: string) {
  // A date that was given without a time is stored as midnight in UTC, which further west is the day before.
  const timeZone = Date.parse(time) % 86_400_000 === 0 ? "UTC" : undefined;
  const text = new Date(time).toLocaleDateString([], { dateStyle: "medium", timeZone });
  return html`<time datetime=${time}>${text}</time>`;
}

/** The pressed button is about to go, and the keyboard would lose its place. */
function keepFocus({ currentTarget }: Event): void {
  (currentTarget as Element).closest("dialog")?.querySelector<HTMLElement>(".panel-body")?.focus();
}
