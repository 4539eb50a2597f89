import { html, LitElement, nothing } from "lit";
import { property } from "lit/decorators/property.js";
import { state } from "lit/decorators/state.js";
import { messageOf } from "../api/errors";
import type { Answer, PendingCall } from "../api/types";
import { editedArguments } from "../state/arguments";
import { button, notice } from "./controls";
import { data, labelOf, textOf } from "./data";
import { submits } from "./keys";

/** The arguments and buttons of an approval card. An element, so that each card keeps its own edits and refusal. */
export class ApprovalElement extends LitElement {
  @property({ attribute: false }) call!: PendingCall;
  decide!: (answer: Answer) => Promise<void>;

  @state() private editing = false;
  @state() private problem = "";
  #deciding = false;

  protected override createRenderRoot(): HTMLElement {
    return this;
  }

  protected override render() {
    const fields = Object.entries(this.call.arguments);
    const editor = ([name, value]: [string, unknown]) => html`
      <label>${labelOf(name)}<textarea class="field" dir="auto" .value=${textOf(value)}></textarea></label>
    `;
    return html`
      ${this.editing ? fields.map(editor) : data(this.call.arguments)}
      ${this.problem && html`<div role="alert">${notice(this.problem, "danger")}</div>`}
      <div class="actions">
        <input
          class="field"
          dir="auto"
          maxlength="4000"
          aria-label="Reason for rejecting"
          placeholder="Reason, if you reject"
          @keydown=${(event: KeyboardEvent) => submits(event) && this.#reject()}
        />
        ${button("Reject", this.#reject)}
        ${fields.length > 0 ? button(this.editing ? "Undo edits" : "Edit", this.#toggleEditing) : nothing}
        ${button("Approve", this.#approve, "primary")}
      </div>
    `;
  }

  readonly #toggleEditing = async () => {
    this.editing = !this.editing;
    this.problem = "";
    await this.updateComplete;
    this.querySelector("textarea")?.focus();
  };

  readonly #approve = () =>
    this.#send(() => {
      const typed = [...this.querySelectorAll("textarea")].map(({ value }) => value);
      return { approved: true, arguments: this.editing ? editedArguments(this.call.arguments, typed) : undefined };
    });

  readonly #reject = () =>
    this.#send(() => ({ approved: false, reason: this.querySelector("input")?.value.trim() || undefined }));

  async #send(answer: () => Answer): Promise<void> {
    if (this.#deciding) return;
    this.#deciding = true;
    this.problem = "";
    try {
      await this.decide(answer());
    } catch (error) {
      this.problem = messageOf(error);
    }
    this.#deciding = false;
  }
}
