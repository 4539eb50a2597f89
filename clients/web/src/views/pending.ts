import { html, nothing } from "lit";
import type { Answer, PendingCall } from "../api/types";
import { ownership } from "../state/ownership";
import { signInLink, waitingWith } from "../state/sign-in";
import type { Turn } from "../state/turn";
import type { View } from "./context";
import { button, choices } from "./controls";
import { data } from "./data";
import { icon } from "./icons";

/** The card of a call that waits. It needs no tool call of the turn's: the call may be one of an agent's it called. */
export function pendingCall(view: View, turn: Turn, call: PendingCall) {
  if (call.kind === "input") return question(view, turn, call);
  if (call.kind === "client_tool") return clientTool(view, turn, call);
  if (call.kind === "connection") return signIn(view, turn, call);

  const decision = html`
    <p>Allow the agent to run <code>${call.name}</code>?</p>
    <parley-approval .call=${call} .decide=${(answer: Answer) => view.answer(turn.id, call, answer)}></parley-approval>
  `;
  const wait = html`
    <p class="line">${icon("clock")}<span>Waiting for staff to approve <code>${call.name}</code></span></p>
    ${data(call.arguments)}
  `;
  return card(`Approval for ${call.name}`, call, call.approver === "operator" ? wait : decision);
}

function question(view: View, turn: Turn, call: PendingCall) {
  const { question, options } = call.arguments;
  const answer = (reply: Answer) => view.session.attempt(() => view.answer(turn.id, call, reply));
  // A model wrote these, and only the question has been checked.
  const offered = Array.isArray(options) ? options.filter((option) => typeof option === "string" && option.trim()) : [];
  const hint = offered.length > 0 ? "Choose one, or type an answer below. " : "Type your answer below. ";
  const content = html`
    <p class="asked" dir="auto">${question}</p>
    ${choices("Options", offered, (result) => answer({ result }))}
  `;
  const skip = button("Skip", () => answer({ approved: false }));
  return card("Question", call, content, skip, call === view.session.thread.question ? hint : "");
}

function clientTool(view: View, turn: Turn, call: PendingCall) {
  if (ownership.owns(turn.id) || ownership.hasBegun(turn.id, call.call_id)) return nothing;

  const run = () => {
    view.returnToChat();
    view.session.thread.runHere(turn.id, call);
  };
  const content = html`
    <p>Waiting for the page that sent this message to run <code>${call.name}</code></p>
    ${data(call.arguments)}
  `;
  return card(`Client tool ${call.name}`, call, content, button("Run it here", run));
}

/** One card stands for all the calls that wait for the same connection. */
function signIn(view: View, turn: Turn, call: PendingCall) {
  const calls = waitingWith(turn.pending, call);
  if (call !== calls[0]) return nothing;

  const name = call.integration || call.connection;
  const link = signInLink(call);
  const skip = button("Skip", () =>
    view.session.attempt(async () => {
      for (const each of calls) await view.answer(turn.id, each, { approved: false });
    }),
  );
  if (!link) {
    const wait = html`<p class="line">${icon("clock")}<span>Waiting for staff to connect <bdi>${name}</bdi></span></p>`;
    return card(`Connect ${name}`, call, wait, skip);
  }

  const content = html`
    <p>Connect <bdi>${name}</bdi> to go on</p>
    <p class="note">Signing in opens a new tab. The answer then continues here.</p>
  `;
  const open = html`<a class="button primary" href=${link} target="_blank" rel="noopener noreferrer">Sign in</a>`;
  return card(`Connect ${name}`, call, content, [skip, open]);
}

function card(label: string, { expires_at }: PendingCall, content: unknown, action: unknown = nothing, hint = "") {
  const expiry = expires_at && new Date(expires_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  return html`
    <div class="card" role="group" aria-label=${label}>
      ${content}
      <div class="actions">
        <p class="note">${hint}${expiry && html`Expires <time datetime=${expires_at}>${expiry}</time>.`}</p>
        ${action}
      </div>
    </div>
  `;
}
