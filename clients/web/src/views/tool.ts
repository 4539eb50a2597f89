import { html, nothing, type TemplateResult } from "lit";
import { isActive, type ToolPart, type Turn } from "../state/turn";
import { bubble } from "./controls";
import { textOf } from "./data";
import { type IconName, icon } from "./icons";

/** The errors that are somebody's choice, or nobody's answer, and no fault. */
const refusals = new Map([
  ["rejected", "Rejected"],
  ["declined", "Skipped"],
  ["expired", "Expired"],
  ["cancelled", "Stopped"],
  ["guardrail_blocked", "Blocked"],
]);

export function tool(turn: Turn, part: ToolPart): TemplateResult | typeof nothing {
  const { outcome, integration, progress } = part;
  if (hasCard(turn, part)) return nothing;

  const [symbol, label] = stateOf(turn, part);
  const question = part.name === "ask_user" && (part.arguments as { question?: unknown } | null)?.question;
  if (typeof question === "string") {
    const reply =
      outcome && ("result" in outcome ? bubble(textOf(outcome.result)) : html`<p class="note">${label}.</p>`);
    return html`<p class="asked" dir="auto">${question}</p> ${reply}`;
  }

  const code = part.name === "run_code" && (part.arguments as { code?: unknown } | null)?.code;
  return html`
    <details class="fold tool">
      <summary>
        ${icon(symbol)}
        <span>${integration && html`<bdi class="integration">${integration}</bdi>`} <code>${part.name}</code></span>
        <span class="state" dir="auto">${label}</span>${icon("chevron")}
      </summary>
      <dl>
        ${typeof code === "string" ? field("Script", code) : field("Arguments", part.arguments)}
        ${progress.length > 0 ? field("Progress", progress.join("\n")) : nothing}
        ${outcome && ("error" in outcome ? field("Error", outcome.error.message) : field("Result", outcome.result))}
      </dl>
    </details>
    ${innerCalls(turn, part)}
  `;
}

/** The card of a call that waits stands in for it. */
function hasCard({ pending }: Turn, { callId, outcome }: ToolPart): boolean {
  return !outcome && pending.some((call) => call.call_id === callId && call.kind !== "client_tool");
}

function innerCalls(turn: Turn, script: ToolPart) {
  const calls = script.calls.filter((call) => !hasCard(turn, call));
  if (calls.length === 0) return nothing;

  return html`
    <details class="fold calls" ?open=${!script.outcome && isActive(turn)}>
      <summary>
        <span class="state">${calls.length} ${calls.length === 1 ? "call" : "calls"} by the script</span>
        ${icon("chevron")}
      </summary>
      <div>${calls.map((call) => tool(turn, call))}</div>
    </details>
  `;
}

function stateOf(turn: Turn, { outcome, progress }: ToolPart): [IconName, string] {
  if (!outcome && turn.status === "waiting") return ["clock", "Waiting"];
  if (!outcome) return isActive(turn) ? ["spinner", progress.at(-1) ?? "Running"] : ["close", "Stopped"];
  if ("result" in outcome) return ["check", "Done"];
  const refusal = refusals.get(outcome.error.code);
  return refusal ? ["close", refusal] : ["alert", "Failed"];
}

function field(name: string, value: unknown) {
  return html`<dt>${name}</dt><dd><pre tabindex="0">${textOf(value)}</pre></dd>`;
}
