import { html, nothing } from "lit";
import { repeat } from "lit/directives/repeat.js";
import type { Upload } from "../state/uploads";
import type { View } from "./context";
import { type IconName, icon, iconButton } from "./icons";

export function files(view: View, uploads: Upload[]) {
  if (uploads.length === 0) return nothing;
  const items = repeat(
    uploads,
    ({ id }) => id,
    (upload) => file(view, upload),
  );
  return html`<ul class="files" aria-label="Files">${items}</ul>`;
}

export function sizeOf(bytes: number): string {
  return bytes < 1024 * 1000 ? `${Math.ceil(bytes / 1024)} KB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`;
}

function file(view: View, upload: Upload) {
  const { session } = view;
  const { id, uploads } = session.thread;
  const { name, kind, status, local } = upload;
  const [symbol, label] = stateOf(upload);
  const pictured = kind === "image" && status === "ready";
  const content = pictured
    ? html`<parley-thumbnail .load=${() => uploads.content(upload)}></parley-thumbnail>`
    : html`
        ${icon(symbol)}
        <span><span class="name" dir="auto">${name}</span> <span class="state">${label}</span></span>
      `;

  const open = () => id && view.openPanel(({ AttachmentPanel }) => new AttachmentPanel(session, id, upload));
  const remove = () => {
    view.returnToChat();
    void session.attempt(() => uploads.remove(upload));
  };
  const title = `Open ${name}`;
  return html`
    <li class=${pictured ? "picture" : ""} data-status=${status}>
      ${
        local
          ? html`<span class="file">${content}</span>`
          : html`<button type="button" class="file" title=${title} @click=${open}>${content}</button>`
      }
      ${local && status === "pending" ? nothing : iconButton("close", `Remove ${name}`, remove)}
    </li>
  `;
}

function stateOf({ kind, status, local, error }: Upload): [IconName, string] {
  if (status === "failed") return ["alert", error ?? "The file could not be read."];
  if (status === "ready") return [kind === "audio" ? "audio" : "file", "Ready"];
  return ["spinner", local ? "Uploading…" : kind === "audio" ? "Transcribing…" : "Reading…"];
}
