import { html, nothing } from "lit";
import { guard } from "lit/directives/guard.js";
import { repeat } from "lit/directives/repeat.js";
import { isSilent } from "../state/escalation";
import { personalise } from "../state/host";
import type { Session } from "../state/session";
import { signInLink } from "../state/sign-in";
import type { Turn } from "../state/turn";
import type { View } from "./context";
import { choices } from "./controls";
import { icon } from "./icons";
import { nameOf, textIn } from "./staff";
import { turnView } from "./turn";

export function transcript(view: View) {
  const { thread, agents, problem, credential } = view.session;
  const { turns, uploads, ratings, canSend, status } = thread;
  if (turns.length > 0 && !thread.loading) {
    const last = turns.at(-1);
    const shown = (turn: Turn) => {
      const looks = [turn, ratings.of(turn), uploads.items, canSend, status, turn === last, view.editing];
      return html`<div data-turn=${turn.id}>${guard(looks, () => turnView(view, turn))}</div>`;
    };
    return html`${thread.hasEarlier ? earlier(view) : nothing} ${repeat(turns, ({ id }) => id, shown)}`;
  }
  if (agents && !thread.loading) return welcome(view);
  return problem || credential.refused ? nothing : html`<p class="loading">${icon("spinner")} Loading…</p>`;
}

function earlier(view: View) {
  return html`
    <button type="button" class="button earlier" @click=${view.showEarlier}>
      ${view.session.thread.loadingEarlier ? icon("spinner") : nothing} Show earlier messages
    </button>
  `;
}

function welcome(view: View) {
  const { session } = view;
  const { agent, thread, host } = session;
  const heading = thread.agent ? "How can I help?" : "There is no agent to talk to yet";
  const greeting = agent?.greeting ? personalise(agent.greeting, host) : agent?.description;
  const text = thread.agent ? greeting : "Define one with PUT /v1/agents/{name}.";
  const ask = (suggestion: string) => {
    view.returnToChat();
    void view.start(() => session.send(suggestion));
  };
  return html`
    <div class="welcome">
      <span class="emblem">${icon("chat")}</span>
      <h3>${heading}</h3>
      ${text ? html`<p dir="auto">${text}</p>` : nothing}
      ${choices("Suggestions", agent?.suggestions.map((suggestion) => personalise(suggestion, host)) ?? [], ask)}
    </div>
  `;
}

/** What a screen reader is told. Reading out each word as it streams in would make the answer impossible to follow. */
export function announcement({ thread }: Session): string {
  const turn = thread.activeTurn ?? thread.turns.at(-1);
  if (turn?.kind === "operator") return `${nameOf(turn)} says: ${textIn(turn)}`;
  if (turn?.kind === "notice") return textIn(turn);
  if (!turn || turn.lastEventId === 0 || isSilent(turn, thread.status === "escalated")) return "";
  return {
    queued: "",
    running: "The agent is answering.",
    waiting: thread.question ? `The agent asks: ${thread.question.arguments.question}` : waitingFor(turn),
    completed: "The answer is ready.",
    failed: "The agent could not answer.",
    cancelled: "The answer was cut short.",
  }[turn.status];
}

function waitingFor({ pending }: Turn): string {
  if (pending.some(signInLink)) return "The agent is waiting for you to sign in.";
  const yours = pending.some(({ kind, approver }) => kind === "approval" && approver !== "operator");
  return yours ? "The agent is waiting for your decision." : "The agent is waiting.";
}
