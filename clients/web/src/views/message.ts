import { html, nothing } from "lit";
import type { Turn } from "../state/turn";
import type { View } from "./context";
import { bubble, button } from "./controls";
import { files } from "./files";
import { iconButton } from "./icons";
import { submits } from "./keys";

/** The user's message, or the box in which they edit it. */
export function message(view: View, turn: Turn) {
  const { thread } = view.session;
  const uploads = thread.uploads.items.filter(({ id }) => turn.attachments.includes(id));
  const edit =
    thread.canRedo && turn.kind === "run"
      ? iconButton("edit", "Edit this message", () => view.setEditing(turn.id))
      : nothing;
  return html`
    <article class="question" aria-label="Your message" ?hidden=${!turn.input && uploads.length === 0}>
      ${files(view, uploads)}
      ${view.editing === turn.id ? editor(view, turn) : turn.input && bubble(turn.input, edit)}
    </article>
  `;
}

function editor(view: View, turn: Turn) {
  const { thread } = view.session;
  const cancel = () => view.setEditing(null);
  const save = async ({ target }: Event) => {
    const input = (target as Element).closest(".editor")?.querySelector("textarea")?.value.trim();
    if (input && (await view.start(() => thread.edit(turn, input)))) view.returnToChat();
  };
  const keydown = (event: KeyboardEvent) => {
    if (event.key === "Escape" && !event.isComposing) cancel();
    else if (submits(event)) void save(event);
  };
  return html`
    <div class="card editor">
      <textarea
        class="field"
        rows="4"
        dir="auto"
        aria-label="Edited message"
        .value=${turn.input}
        @keydown=${keydown}
      ></textarea>
      <div class="actions">
        <span class="note">This replaces the message and all that follows it.</span>
        ${button("Cancel", cancel)} ${button("Save and send", save, "primary")}
      </div>
    </div>
  `;
}
