import type { Failure, Message, Run } from "../api/types";
import { ending, isActive, newTurn, type Part, type Turn, toolPart, updateTool, withSkill } from "./turn";

interface Entry {
  turn: Turn;
  startedAt: number;
}

/**
 * Rebuilds turns, replaced or not, from runs (newest first) and messages (oldest first). `runs` must be read before
 * `messages`: a run that had ended by then has all its messages stored. Any other turn comes back active and with no
 * answer, for its stream to fill.
 */
export function turnsOf(runs: Run[], messages: Message[]): Turn[] {
  const ofRuns = new Map(runs.toReversed().map((run) => [run.id, entryOf(run)]));
  const live = new Set(runs.filter(isActive).map((run) => run.id));

  const stored = new Map<string, Entry>();
  let previous = "";
  for (const message of messages) {
    // Each message without a run is a turn of its own, except that a tool's result belongs to its call.
    const id = message.run_id ?? (message.role === "tool" ? previous : message.id);
    const entry = stored.get(id) ?? ofRuns.get(id) ?? entryFrom(message);
    if (message.role === "user" || !live.has(id)) entry.turn = { ...entry.turn, ...changes(entry.turn, message) };
    entry.turn.messages = [...entry.turn.messages, message.id];
    stored.set(id, entry);
    previous = id;
  }

  // The order of messages is the server's, whatever their times. Only a run without any is placed by its time.
  const entries = [...stored.values()];
  for (const [id, entry] of ofRuns) {
    if (stored.has(id)) continue;
    entries.splice(entries.findLastIndex(({ startedAt }) => startedAt <= entry.startedAt) + 1, 0, entry);
  }
  return entries.map(({ turn }) => turn);
}

function entryOf(run: Run): Entry {
  const end = !isActive(run) && { ...ending(run), stored: false };
  return {
    turn: { ...newTurn(run.id, run.input), replaces: run.replaces, ...end },
    startedAt: Date.parse(run.created_at),
  };
}

function entryFrom({ id, run_id, role, author, created_at }: Message): Entry {
  const kind = role === "operator" || role === "notice" ? role : "imported";
  return {
    turn: run_id ? newTurn(run_id, "") : { ...newTurn(id, ""), kind, author, status: "completed" },
    startedAt: Date.parse(created_at),
  };
}

function changes(turn: Turn, message: Message): Partial<Turn> {
  switch (message.role) {
    case "user":
      return { input: message.text, attachments: message.attachments, stored: true };
    case "tool":
      return { parts: withResult(turn.parts, message.tool_call_id ?? "", parse(message.text)) };
    case "operator":
    case "notice":
      return { parts: [{ kind: "text", step: 0, text: message.text }] };
    case "assistant":
      return {
        // A stored answer is whole, even when its run is not in the list.
        status: isActive(turn) ? "completed" : turn.status,
        model: message.model ?? turn.model,
        feedback: message.feedback ?? turn.feedback,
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
