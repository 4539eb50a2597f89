import type { Failure, Message, Run } from "../api/types";
import { ending, isActive, newTurn, type Part, type Turn, toolPart, updateTool, withSkill } from "./turn";

/**
 * Rebuilds all of a conversation's turns, replaced or not. `runs` must be read before `messages`: a run that had ended
 * by then has all its messages stored. Any other turn comes back active and with no answer, for its stream to fill.
 */
export function turnsOf(runs: Run[], messages: Message[]): Turn[] {
  const turns = new Map<string, { turn: Turn; startedAt: number }>();
  for (const run of runs.toReversed()) {
    const end = !isActive(run) && { ...ending(run), stored: false };
    const turn = { ...newTurn(run.id, run.input), replaces: run.replaces, ...end };
    turns.set(run.id, { turn, startedAt: Date.parse(run.created_at) });
  }

  const live = new Set(runs.filter(isActive).map((run) => run.id));
  for (const message of messages) {
    const id = message.run_id ?? message.id;
    const entry = turns.get(id) ?? {
      turn: { ...newTurn(id, ""), status: message.run_id ? "queued" : "completed" },
      startedAt: Date.parse(message.created_at),
    };
    if (message.role === "user" || !live.has(id)) entry.turn = { ...entry.turn, ...changes(entry.turn, message) };
    turns.set(id, entry);
  }

  return [...turns.values()].sort((a, b) => a.startedAt - b.startedAt).map(({ turn }) => turn);
}

function changes(turn: Turn, message: Message): Partial<Turn> {
  switch (message.role) {
    case "user":
      return { input: message.text, attachments: message.attachments, stored: true };
    case "tool":
      return { parts: withResult(turn.parts, message.tool_call_id ?? "", parse(message.text)) };
    case "assistant":
      return {
        // A stored answer is whole, even when its run is not in the list.
        status: isActive(turn) ? "completed" : turn.status,
        model: message.model ?? turn.model,
        citations: [...turn.citations, ...message.citations],
        parts: [
          ...turn.parts,
          ...(message.text ? [{ kind: "text" as const, step: turn.parts.length, text: message.text }] : []),
          ...message.tool_calls.map((call) => toolPart(call.id, call.name, parse(call.arguments))),
        ],
      };
    default:
      return {};
  }
}

function withResult(parts: Part[], callId: string, result: unknown): Part[] {
  const { error, skill, loaded } = (result ?? {}) as { error?: Partial<Failure>; skill?: unknown; loaded?: unknown };
  const loadsSkill = parts.some((part) => part.kind === "tool" && part.callId === callId && /^skill/.test(part.name));
  if (loadsSkill && loaded === true && typeof skill === "string") return withSkill(parts, skill, callId);

  const { code, message } = error ?? {};
  const failed = typeof code === "string" && typeof message === "string";
  return updateTool(parts, callId, () => ({ outcome: failed ? { error: { code, message } } : { result } }));
}

/** Arguments are stored as the model wrote them, which is not always JSON. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
