import { html, nothing } from "lit";
import { type IconName, icon, iconButton } from "./icons";

export function button(label: string, click: (event: Event) => void, look: "" | "primary" | "danger" = "") {
  return html`<button type="button" class="button ${look}" dir="auto" @click=${click}>${label}</button>`;
}

export function choices(label: string, texts: string[], choose: (text: string) => void) {
  if (texts.length === 0) return nothing;
  const buttons = texts.map((text) => button(text, () => choose(text)));
  return html`<div class="choices" role="group" aria-label=${label}>${buttons}</div>`;
}

export function bubble(text: string, action: unknown = nothing) {
  return html`<div class="said"><p dir="auto">${text}</p>${action}</div>`;
}

export function notice(text: string, tone: "" | "danger" = "", action: unknown = nothing, symbol: IconName = "alert") {
  return html`<p class="notice ${tone}">${icon(symbol)}<span>${text}</span>${action}</p>`;
}

export function dialogHead(title: string, detail = "") {
  return html`
    <div class="dialog-head">
      <div>
        <h2 id="dialog-title" dir="auto">${title}</h2>
        ${detail ? html`<p>${detail}</p>` : nothing}
      </div>
      ${iconButton("close", "Close", closeDialog)}
    </div>
  `;
}

export function closeDialog({ currentTarget }: Event): void {
  (currentTarget as HTMLElement).closest("dialog")?.close();
}
