import { html, nothing } from "lit";
import { latestReply } from "../state/escalation";
import type { Thread } from "../state/thread";
import type { Turn } from "../state/turn";
import { icon } from "./icons";

export function nameOf({ author }: Turn): string {
  return author?.trim() || "Support";
}

export function textIn({ parts: [part] }: Turn): string {
  return part?.kind === "text" ? part.text : "";
}

/** What a person from the staff wrote. It is plain text, but they often send an address. */
export function reply(turn: Turn) {
  const name = nameOf(turn);
  const link = (address: string) => html`<a href=${address} target="_blank" rel="noopener noreferrer">${address}</a>`;
  const pieces = textIn(turn).split(/(https?:\/\/[^\s<>"]*[\w/=])/);
  return html`
    <article class="reply" aria-label="Reply from ${name}">
      <span class="avatar" aria-hidden="true">${icon("person")}</span>
      <div>
        <b><bdi>${name}</bdi></b>
        <p dir="auto">${pieces.map((piece, index) => (index % 2 ? link(piece) : piece))}</p>
      </div>
    </article>
  `;
}

/** What Parley itself tells the user, such as that a person is taking over. */
export function event(turn: Turn) {
  return html`<p class="event" role="note"><span dir="auto">${textIn(turn)}</span></p>`;
}

export function handover({ status, turns }: Thread) {
  if (status !== "escalated") return nothing;
  const latest = latestReply(turns);
  const text = latest
    ? html`You are talking to <b><bdi>${nameOf(latest)}</bdi></b>.`
    : html`<b>Waiting for a person.</b> You can keep writing.`;
  return html`<p class="notice handover">${icon(latest ? "person" : "clock")}<span>${text}</span></p>`;
}
