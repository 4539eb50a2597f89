import { html, nothing } from "lit";
import { live } from "lit/directives/live.js";
import type { Session } from "../state/session";
import type { View } from "./context";
import { icon, iconButton } from "./icons";
import { titleOf } from "./sidebar";

export function header(view: View) {
  const { session, dark } = view;
  const { conversation } = session;
  const exportIt = () => conversation && view.openPanel(({ ExportPanel }) => new ExportPanel(session, conversation));
  return html`
    <div class="header">
      ${view.narrow ? iconButton("menu", "Show conversations", () => view.setDrawer(true)) : nothing}
      ${agentPicker(session)}
      <h2 dir="auto">${conversation ? titleOf(conversation) : "New chat"}</h2>
      ${session.thread.turns.length > 0 ? iconButton("download", "Export conversation", exportIt) : nothing}
      ${iconButton(dark ? "sun" : "moon", `Switch to the ${dark ? "light" : "dark"} theme`, () => view.toggleTheme())}
    </div>
  `;
}

function agentPicker(session: Session) {
  const { agent } = session.thread;
  if (!agent) return nothing;

  // An old conversation may be with an agent that is no longer listed.
  const names = new Set([...(session.agents ?? []).map(({ name }) => name), agent]);
  if (names.size === 1) return html`<span class="agent">${agent}</span>`;

  const pick = ({ target }: { target: HTMLSelectElement }) => session.startNew(target.value);
  return html`
    <span class="agent picker">
      <select aria-label="Agent" @change=${pick}>
        ${[...names].map((name) => html`<option value=${name} .selected=${live(name === agent)}>${name}</option>`)}
      </select>
      ${icon("chevron")}
    </span>
  `;
}
