import { html, nothing } from "lit";
import { remainingText, spentText } from "../state/plan-text";
import type { Session } from "../state/session";
import { when } from "../time";
import { composer } from "./composer";
import type { View } from "./context";
import { button, notice } from "./controls";
import { icon, iconButton } from "./icons";
import { handover } from "./staff";

/** All that is below the messages. */
export function dock(view: View) {
  const { session } = view;
  const closed = session.thread.status === "closed";
  return html`
    <div class="dock">
      <div role="alert">${trouble(session)}</div>
      <div aria-live="polite">${closed ? ending(view) : [archived(view), handover(session.thread)]}</div>
      ${closed ? nothing : [composer(view), footnote(view)]}
    </div>
  `;
}

function trouble(session: Session) {
  const { credential, problem, thread, allowance } = session;
  if (credential.refused) return notice("Your sign-in has expired or is not valid. Sign in again.", "danger");
  if (problem) {
    const dismiss = iconButton("close", "Dismiss", () => session.dismissProblem());
    if (problem.resetsAt) return notice(spentText(problem.resetsAt), "danger", dismiss, "clock");
    return notice(problem.message, "danger", problem.retry ? button("Try again", problem.retry) : dismiss);
  }
  if (!thread.connected) return notice("The connection was lost. Reconnecting…", "", nothing, "spinner");
  // A turn that failed on the plan says so itself.
  const spent = allowance.limit?.remaining === 0 && thread.status === "active" && !thread.turns.at(-1)?.resetsAt;
  return spent && allowance.limit ? notice(spentText(allowance.limit.resets_at), "", nothing, "clock") : nothing;
}

function ending(view: View) {
  const startNew = () => {
    view.session.startNew();
    view.returnToChat();
  };
  return notice("This conversation is closed.", "", button("Start a new chat", startNew, "primary"), "lock");
}

function archived(view: View) {
  const { session } = view;
  const { conversation } = session;
  if (!conversation?.archived) return nothing;
  const restore = () => {
    view.returnToChat();
    void session.attempt(() => session.change(conversation.id, { archived: false }));
  };
  return notice("This conversation is archived.", "", button("Unarchive", restore), "archive");
}

function footnote(view: View) {
  const { agent, thread, allowance } = view.session;
  const { limit } = allowance;
  const offersPerson = agent?.escalation && thread.status === "active" && !thread.loading;
  if (!offersPerson && !limit) return nothing;

  const person = html`
    <button type="button" class="link" @click=${() => view.setDialog({ kind: "escalate" })}>
      ${icon("person")} Talk to a person
    </button>
  `;
  const left = limit && html`<p class="allowance" title="Resets ${when(limit.resets_at)}">${remainingText(limit)}</p>`;
  return html`<div class="footnote">${offersPerson ? person : nothing} ${left}</div>`;
}
