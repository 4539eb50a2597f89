import type { Citation, Failure, Feedback, PendingCall, PlanStep, Run, RunEvent, RunStatus } from "../api/types";

const maxProgressLines = 50;

export interface TextPart {
  kind: "text" | "reasoning";
  step: number;
  text: string;
}

export interface ToolPart {
  kind: "tool";
  callId: string;
  name: string;
  arguments: unknown;
  /** What people call the system that it acts on. */
  integration: string | null;
  /** Its latest lines, oldest first. */
  progress: string[];
  /** The calls that it made, if it is a script. */
  calls: ToolPart[];
  outcome: { result: unknown } | { error: Failure } | null;
}

export interface SkillPart {
  kind: "skill";
  name: string;
}

export type Part = TextPart | ToolPart | SkillPart;

/** One message of the user's and all that the agent did about it, or else one message that has no run. */
export interface Turn {
  /** The run's id, or else the message's. */
  id: string;
  kind: "run" | "imported" | "operator" | "notice";
  /** The name under which an operator replied. */
  author: string | null;
  /** The ids of its messages, as far as they have been read. */
  messages: string[];
  input: string;
  attachments: string[];
  /** The turn that this one is an edit or a new answer of. */
  replaces: string | null;
  /** False once it has ended with no message in the conversation, as when a guardrail stops the message. */
  stored: boolean;
  status: RunStatus;
  stopReason: string | null;
  parts: Part[];
  plan: PlanStep[];
  /** The structured output, which the last text spells out. */
  json: object | null;
  citations: Citation[];
  pending: PendingCall[];
  model: string | null;
  error: string | null;
  /** When the spent plan that it failed on allows more. */
  resetsAt: string | null;
  feedback: Feedback | null;
  lastEventId: number;
}

export function newTurn(id: string, input: string, attachments: string[] = []): Turn {
  return {
    id,
    kind: "run",
    author: null,
    messages: [],
    input,
    attachments,
    replaces: null,
    stored: true,
    status: "queued",
    stopReason: null,
    parts: [],
    plan: [],
    json: null,
    citations: [],
    pending: [],
    model: null,
    error: null,
    resetsAt: null,
    feedback: null,
    lastEventId: 0,
  };
}

export function isActive({ status }: { status: RunStatus }): boolean {
  return status === "queued" || status === "running" || status === "waiting";
}

/** An event that was already applied changes nothing, so a stream may be replayed from any point. */
export function reduce(turn: Turn, event: RunEvent): Turn {
  return event.id <= turn.lastEventId ? turn : { ...turn, ...changes(turn, event), lastEventId: event.id };
}

export function ending(run: Run): Partial<Turn> {
  const { status, model, output, error } = run;
  const failure = { error: error?.message ?? null, resetsAt: error?.resets_at ?? null };
  return { status, model, stopReason: run.stop_reason, json: output.json, ...failure, pending: [] };
}

export function withoutPending(turn: Turn, callId: string): Partial<Turn> {
  const pending = turn.pending.filter((call) => call.call_id !== callId);
  return { pending, status: turn.status === "waiting" && pending.length === 0 ? "running" : turn.status };
}

export function toolPart(callId: string, name: string, args: unknown, integration: string | null = null): ToolPart {
  return { kind: "tool", callId, name, arguments: args, integration, progress: [], calls: [], outcome: null };
}

/** Changes the latest call with that id: some providers use the same ids again in each step. */
export function updateTool(parts: Part[], callId: string, update: (call: ToolPart) => Partial<ToolPart>): Part[] {
  const isIt = (call: ToolPart) => call.callId === callId;
  const changed = (call: ToolPart) => (isIt(call) ? { ...call, ...update(call) } : call);
  const index = parts.findLastIndex((part) => part.kind === "tool" && (isIt(part) || part.calls.some(isIt)));
  const part = parts[index];
  if (part?.kind !== "tool") return parts;
  return parts.with(index, isIt(part) ? changed(part) : { ...part, calls: part.calls.map(changed) });
}

/** The call that loaded a skill has nothing more to show, so the skill takes its place. */
export function withSkill(parts: Part[], name: string, callId: string | null): Part[] {
  const call = parts.findLastIndex((part) => part.kind === "tool" && part.callId === callId);
  return parts.toSpliced(call < 0 ? parts.length : call, 1, { kind: "skill", name });
}

function changes(turn: Turn, { name, data }: RunEvent): Partial<Turn> {
  switch (name) {
    case "run.started":
    case "run.resumed":
      return { status: "running", pending: [] };
    case "text.delta":
      return { parts: append(turn.parts, "text", data) };
    case "reasoning.delta":
      return { parts: append(turn.parts, "reasoning", data) };
    case "step.discarded":
      return { parts: turn.parts.filter((part) => !("step" in part) || part.step !== data.step) };
    case "skill.used":
      return { parts: withSkill(turn.parts, data.name, data.call_id) };
    case "plan.updated":
      return { plan: data.steps };
    case "tool.called": {
      const call = toolPart(data.call_id, data.name, data.arguments, data.integration);
      const add = ({ calls }: ToolPart) => ({ calls: [...calls, call] });
      return { parts: data.parent_id ? updateTool(turn.parts, data.parent_id, add) : [...turn.parts, call] };
    }
    case "tool.progress": {
      const add = ({ progress }: ToolPart) => ({ progress: [...progress, data.message].slice(-maxProgressLines) });
      return { parts: updateTool(turn.parts, data.call_id, add) };
    }
    case "tool.finished": {
      const outcome = data.error ? { error: data.error } : { result: data.result ?? null };
      const parts = updateTool(turn.parts, data.call_id, () => ({ outcome }));
      return { ...withoutPending(turn, data.call_id), parts };
    }
    case "approval.decided":
    case "call.answered":
    case "call.connected":
      return withoutPending(turn, data.call_id);
    case "citation":
      return { citations: [...turn.citations, data] };
    case "run.waiting":
      return { status: "waiting", pending: data.pending };
    case "run.completed":
    case "run.failed":
    case "run.cancelled":
      return ending(data);
    default:
      return {};
  }
}

/** A step's reasoning and text may alternate, and each still reads as one piece. */
function append(parts: Part[], kind: TextPart["kind"], { step, text }: Omit<TextPart, "kind">): Part[] {
  const earlier = parts.findLast((part): part is TextPart => part.kind === kind && part.step === step);
  return earlier
    ? parts.map((part) => (part === earlier ? { ...earlier, text: earlier.text + text } : part))
    : [...parts, { kind, step, text }];
}
