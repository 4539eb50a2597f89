import { html, nothing } from "lit";
import { live } from "lit/directives/live.js";
import { repeat } from "lit/directives/repeat.js";
import type { Conversation } from "../api/types";
import type { ConversationList } from "../state/conversations";
import type { View } from "./context";
import { button } from "./controls";
import { icon, iconButton } from "./icons";

export function sidebar(view: View) {
  const { session } = view;
  const list = session.conversations;
  const startNew = () => {
    session.startNew();
    view.returnToChat();
  };
  const more = html`
    <button type="button" class="more" @click=${() => session.attempt(() => list.loadMore())}>Show older</button>
  `;
  const showMemories = () => view.openPanel(({ MemoryPanel }) => new MemoryPanel(session));

  return html`
    <nav class="sidebar" aria-label="Conversations">
      <div class="sidebar-head">
        <slot name="brand"><span class="sidebar-title">Conversations</span></slot>
        ${view.narrow ? iconButton("close", "Close conversations", () => view.setDrawer(false)) : nothing}
      </div>
      <button type="button" class="button new-chat" @click=${startNew}>${icon("plus")} New chat</button>
      ${search(list)}
      <div class="conversations" aria-busy=${list.loading}>
        ${list.archived ? html`<p class="note heading">Archived</p>` : nothing}
        <ul>
          ${repeat(
            list.items,
            ({ id }) => id,
            (conversation) => row(view, conversation),
          )}
        </ul>
        ${list.next ? more : nothing}
        <div aria-live="polite">${emptiness(list)}</div>
      </div>
      <div class="places">
        <button type="button" aria-pressed=${list.archived} @click=${() => list.filter(list.query, !list.archived)}>
          ${icon("archive")} Archived
        </button>
        <button type="button" @click=${showMemories}>${icon("spark")} Memories</button>
      </div>
      <div class="sidebar-foot"><slot name="footer"></slot></div>
    </nav>
  `;
}

export function titleOf(conversation: Conversation): string {
  return conversation.title ?? "Untitled chat";
}

/** A snippet is cut from an answer's Markdown. */
function withoutMarks(snippet: string): string {
  return snippet.replace(/\*\*|`/g, "");
}

function search(list: ConversationList) {
  const label = list.archived ? "Search archived" : "Search conversations";
  // Escape empties the box first, and only then closes the drawer.
  const keydown = (event: KeyboardEvent) => event.key === "Escape" && list.query && event.stopPropagation();
  return html`
    <label class="search">
      ${icon("search")}
      <input
        type="search"
        dir="auto"
        maxlength="200"
        aria-label=${label}
        placeholder=${label}
        .value=${live(list.query)}
        @input=${({ target }: { target: HTMLInputElement }) => list.filter(target.value, list.archived)}
        @keydown=${keydown}
      />
    </label>
  `;
}

function emptiness(list: ConversationList) {
  const { failure, query, archived } = list;
  if (failure) return html`<p class="note">${failure}</p> ${button("Try again", () => list.filter(query, archived))}`;
  if (list.items.length > 0 || list.loading || !list.filtered) return nothing;
  return html`<p class="note">${query.trim() ? "No conversation matches." : "No archived conversations."}</p>`;
}

function row(view: View, conversation: Conversation) {
  const { session } = view;
  const { id, archived, match } = conversation;
  const current = id === session.thread.id;
  const open = async () => {
    view.returnToChat();
    await session.open(id);
    if (match?.message_id && session.thread.id === id) view.reveal(match.message_id);
  };
  const archive = () => {
    view.returnToChat();
    void session.attempt(() => session.change(id, { archived: !archived }));
  };

  // Only the open conversation has its actions, so that Tab passes each other row in one step.
  const actions = html`
    ${iconButton("rename", "Rename conversation", () => view.setDialog({ kind: "rename", conversation }))}
    ${iconButton(archived ? "unarchive" : "archive", `${archived ? "Unarchive" : "Archive"} conversation`, archive)}
    ${iconButton("delete", "Delete conversation", () => view.setDialog({ kind: "delete", conversation }))}
  `;
  return html`
    <li class=${current ? "current" : ""}>
      <button type="button" class="open" aria-current=${current} @click=${open}>
        <span dir="auto">${titleOf(conversation)}</span>
        ${archived && !session.conversations.archived ? html`<span class="snippet"><i>Archived</i></span>` : nothing}
        ${match?.message_id ? html`<span class="snippet" dir="auto">${withoutMarks(match.snippet)}</span>` : nothing}
      </button>
      ${current && !match?.message_id ? actions : nothing}
    </li>
  `;
}
