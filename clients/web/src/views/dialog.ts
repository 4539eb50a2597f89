import { html, type TemplateResult } from "lit";
import type { Conversation, Feedback } from "../api/types";
import { highlight, type Source } from "../state/sources";
import type { Turn } from "../state/turn";
import type { View } from "./context";
import { button, closeDialog, dialogHead } from "./controls";
import { titleOf } from "./sidebar";

/** A dialog's content that has a state of its own, and whose code is loaded on demand. */
export interface Panel {
  readonly name: string;
  render(): unknown;
  close?(): void;
}

export type Dialog =
  | { kind: "source"; source: Source }
  | { kind: "rename" | "delete"; conversation: Conversation }
  | ({ kind: "comment"; turn: Turn } & Feedback)
  | { kind: "escalate" }
  | { kind: "panel"; panel: Panel };

/** A modal <dialog> keeps focus inside, closes on Escape and gives focus back, all by itself. */
export function dialogView(view: View, dialog: Dialog) {
  // Its content fills it, so only a press on the backdrop has the dialog itself as its target.
  const pressed = (event: Event) => event.target === event.currentTarget && closeDialog(event);
  const name = dialog.kind === "panel" ? dialog.panel.name : dialog.kind;
  return html`
    <dialog class=${name} aria-labelledby="dialog-title" @close=${() => view.setDialog(null)} @click=${pressed}>
      ${content(view, dialog)}
    </dialog>
  `;
}

function content(view: View, dialog: Dialog) {
  switch (dialog.kind) {
    case "source":
      return passage(dialog.source);
    case "rename":
      return rename(view, dialog.conversation);
    case "delete":
      return confirmDelete(view, dialog.conversation);
    case "comment":
      return comment(view, dialog.turn, dialog);
    case "escalate":
      return escalate(view);
    case "panel":
      return dialog.panel.render();
  }
}

function passage(source: Source) {
  const text = highlight(source).map(({ text, quoted }) => (quoted ? html`<mark>${text}</mark>` : text));
  return html`
    ${dialogHead(source.title, `Source ${source.number}${source.page ? ` · Page ${source.page}` : ""}`)}
    <blockquote dir="auto" tabindex="0">${text}</blockquote>
  `;
}

function rename(view: View, { id, title }: Conversation) {
  const { session } = view;
  const input = html`<input name="text" aria-label="Title" required maxlength="200" value=${title ?? ""} />`;
  return form("Rename conversation", input, "Save", async (title) => {
    if (!(await session.attempt(() => session.change(id, { title })))) view.returnToChat();
  });
}

function confirmDelete(view: View, conversation: Conversation) {
  const { session } = view;
  const warning = html`<p>“${titleOf(conversation)}” and its files will be deleted for good.</p>`;
  return form("Delete this conversation?", warning, "Delete", async () => {
    await session.attempt(() => session.delete(conversation.id));
    view.returnToChat();
  });
}

function comment(view: View, turn: Turn, { rating, comment }: Feedback) {
  const { session } = view;
  const { thread } = session;
  // Trying again sends what was typed, which the closed dialog no longer holds.
  const save = (text: string): unknown =>
    session.attempt(
      () => thread.rate(turn, { rating, comment: text || null }),
      () => save(text),
    );
  return form(
    rating === "up" ? "What was good?" : "What went wrong?",
    box("Comment", 4000, comment ?? ""),
    "Save",
    save,
  );
}

function escalate(view: View) {
  const { session } = view;
  const { thread } = session;
  const ask = async (reason: string) => {
    await session.attempt(
      () => thread.escalate(reason),
      () => ask(reason),
    );
    view.returnToChat();
  };
  const body = html`
    <p>A person will read this conversation and reply here.</p>
    ${box("What do you need help with? (optional)", 1000)}
  `;
  return form("Talk to a person", body, "Ask for a person", ask);
}

function box(label: string, maxLength: number, text = "") {
  return html`
    <textarea
      class="field"
      name="text"
      dir="auto"
      rows="3"
      maxlength=${maxLength}
      aria-label=${label}
      placeholder=${label}
      .value=${text}
    ></textarea>
  `;
}

function form(title: string, body: TemplateResult, action: string, submit: (text: string) => void) {
  const submitted = ({ target }: { target: HTMLFormElement }) =>
    submit(String(new FormData(target).get("text")).trim());
  return html`
    <form method="dialog" @submit=${submitted}>
      <h2 id="dialog-title">${title}</h2>
      ${body}
      <div class="actions">
        ${button("Cancel", closeDialog)}
        <button type="submit" class="button primary">${action}</button>
      </div>
    </form>
  `;
}
