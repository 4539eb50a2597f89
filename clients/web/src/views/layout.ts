import { html, nothing } from "lit";
import { keyed } from "lit/directives/keyed.js";
import type { View } from "./context";
import { dock } from "./dock";
import { header } from "./header";
import { sidebar } from "./sidebar";
import { announcement, transcript } from "./transcript";

export function layout(view: View, drawerOpen: boolean) {
  const { session, narrow } = view;
  const covered = narrow && drawerOpen;

  const keydown = ({ key }: KeyboardEvent) => covered && key === "Escape" && view.setDrawer(false);
  const takesFiles = session.thread.status !== "closed";
  const mark = ({ currentTarget }: Event, over: boolean) =>
    (currentTarget as Element).toggleAttribute("data-drop", over);
  const dragover = (event: DragEvent) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    mark(event, takesFiles);
  };
  const drop = (event: DragEvent) => {
    const files = [...(event.dataTransfer?.files ?? [])];
    mark(event, false);
    if (files.length === 0) return;
    event.preventDefault();
    if (takesFiles) session.thread.uploads.add(files);
  };

  const messages = html`
    <div class="scroller" role="region" aria-label="Messages" tabindex="0">
      <div class="transcript">${transcript(view)}</div>
    </div>
  `;
  return html`
    <div class="layout ${narrow ? "narrow" : ""}" @keydown=${keydown}>
      ${!narrow || covered ? sidebar(view) : nothing}
      ${covered ? html`<div class="scrim" @click=${() => view.setDrawer(false)}></div>` : nothing}
      <div
        class="chat"
        ?inert=${covered}
        @dragover=${dragover}
        @dragleave=${(event: Event) => mark(event, false)}
        @drop=${drop}
      >
        ${header(view)} ${keyed(session.thread, messages)} ${dock(view)}
        <p class="visually-hidden" role="status">${announcement(session)}</p>
      </div>
    </div>
  `;
}
