import { html, nothing } from "lit";
import { guard } from "lit/directives/guard.js";
import { repeat } from "lit/directives/repeat.js";
import { isSilent, shownParts } from "../state/escalation";
import { spentText } from "../state/plan-text";
import { type Source, sourcesOf } from "../state/sources";
import { isActive, type Part, type Turn } from "../state/turn";
import type { View } from "./context";
import { notice } from "./controls";
import { data } from "./data";
import { comment, thumbs } from "./feedback";
import { iconButton } from "./icons";
import { message } from "./message";
import { pendingCall } from "./pending";
import { plan, reasoning, skill } from "./progress";
import { event, reply } from "./staff";
import { tool } from "./tool";

const endings: Record<string, string> = {
  token_limit: "The answer was cut off at its length limit.",
  refusal: "The model declined to answer this.",
};

export function turnView(view: View, turn: Turn) {
  if (turn.kind === "operator") return reply(turn);
  if (turn.kind === "notice") return event(turn);
  const silent = isSilent(turn, view.session.thread.status === "escalated");
  return html`${message(view, turn)} ${silent ? nothing : answer(view, turn)}`;
}

function answer(view: View, turn: Turn) {
  const { thread } = view.session;
  const sources = sourcesOf(turn.citations);
  const openSource = (source: Source) => view.setDialog({ kind: "source", source });
  const lastText = turn.parts.findLast(({ kind }) => kind === "text");

  const partView = (part: Part) => {
    if (part.kind === "tool") return tool(turn, part);
    if (part.kind === "skill") return skill(part);
    const writing = isActive(turn) && part === turn.parts.at(-1);
    if (part.kind === "reasoning") return reasoning(part, writing);
    if (part === lastText && turn.json) return html`<div class="card output">${data(turn.json)}</div>`;
    // Only its end says that a run has structured output, and until then Markdown would garble it.
    if (turn.status !== "completed" && /^\s*\{\s*"/.test(part.text)) return html`<pre class="raw">${part.text}</pre>`;
    return html`
      <parley-markdown
        dir="auto"
        .text=${part.text}
        .streaming=${isActive(turn) && part === lastText && sources.length === 0}
        .sources=${guard([turn.citations], () => sources)}
        .openSource=${openSource}
      ></parley-markdown>
    `;
  };
  const regenerate = () => {
    view.returnToChat();
    void view.start(() => thread.regenerate(turn));
  };
  const repeatable = turn === thread.turns.at(-1) && turn.kind === "run" && thread.canRedo;
  const ratable = turn.status === "completed" && lastText !== undefined;
  const actions = html`
    <div class="answer-actions">
      ${ratable ? thumbs(view, turn) : nothing}
      ${repeatable ? iconButton("regenerate", "Regenerate the answer", regenerate) : nothing}
      ${ratable ? comment(view, turn) : nothing}
    </div>
  `;

  return html`
    <article class="answer" aria-label="Answer" aria-busy=${isActive(turn)} data-status=${turn.status}>
      ${plan(turn)}
      ${repeat(shownParts(turn), keyOf, partView)}
      ${repeat(
        turn.pending,
        (call) => call.call_id,
        (call) => pendingCall(view, turn, call),
      )}
      ${sources.length > 0 ? sourceList(sources, openSource) : nothing}
      ${status(turn)}
      ${repeatable || ratable ? actions : nothing}
    </article>
  `;
}

/** What the reader has opened stays open when a part before it is discarded or filled in. */
function keyOf(part: Part, index: number): string {
  return part.kind === "tool" ? `tool ${part.callId}` : `${part.kind} ${"step" in part ? part.step : index}`;
}

function sourceList(sources: Source[], open: (source: Source) => void) {
  const item = (source: Source) => html`
    <li>
      <button type="button" @click=${() => open(source)}>
        <span class="number">${source.number}</span>
        <span class="name" dir="auto">${source.title}</span>
        ${source.page ? html`<span class="page">p. ${source.page}</span>` : nothing}
      </button>
    </li>
  `;
  return html`<ul class="sources" aria-label="Sources">${sources.map(item)}</ul>`;
}

function status(turn: Turn) {
  switch (turn.status) {
    case "queued":
    case "running":
      return html`<span class="working" role="img" aria-label="Working"><i></i><i></i><i></i></span>`;
    case "waiting":
      return nothing;
    case "cancelled":
      return html`<p class="note">Stopped.</p>`;
    case "failed":
      if (turn.resetsAt) return notice(spentText(turn.resetsAt), "", nothing, "clock");
      // A guardrail that objects has done its job, and nothing is broken.
      return notice(turn.error ?? "The answer failed.", turn.stopReason === "guardrail" ? "" : "danger");
    case "completed": {
      const ending = endings[turn.stopReason ?? ""];
      if (ending) return notice(ending);
      return turn.model === "local/extractive" ? extractiveNote : nothing;
    }
  }
}

const extractiveNote = html`
  <p class="note">
    Answered by <code>local/extractive</code>, which only quotes the documents: no generative model is configured. Set
    <code>OPENAI_API_KEY</code> to use one.
  </p>
`;
