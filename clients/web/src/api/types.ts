export interface Agent {
  name: string;
  description: string | null;
  greeting: string | null;
  placeholder: string | null;
  suggestions: string[];
  /** Whether a user can ask for a person. */
  escalation: boolean;
}

export interface Conversation {
  id: string;
  title: string | null;
  agent: string | null;
  status: "active" | "escalated" | "closed";
  archived: boolean;
  /** What a search found in it. */
  match?: { message_id: string | null; snippet: string } | null;
}

export interface Citation {
  number: number;
  title: string;
  quote: string;
  passage: string;
  page: number | null;
}

export interface Message {
  id: string;
  parent_id: string | null;
  role: "user" | "assistant" | "tool" | "operator" | "notice";
  /** The name under which an operator replied. */
  author: string | null;
  text: string;
  run_id: string | null;
  model: string | null;
  citations: Citation[];
  tool_calls: { id: string; name: string; arguments: string }[];
  tool_call_id: string | null;
  attachments: string[];
  feedback: Feedback | null;
  replaced: boolean;
  created_at: string;
}

export interface Feedback {
  rating: "up" | "down";
  comment: string | null;
}

export interface Limit {
  name: "messages_per_hour" | "messages_per_day" | "tokens_per_month";
  limit: number;
  used: number;
  remaining: number;
  resets_at: string;
}

export interface Memory {
  id: string;
  text: string;
  /** The only agent that recalls it. */
  agent: string | null;
  source: "api" | "conversation";
  conversation_id: string | null;
  occurred_at: string;
  expires_at: string | null;
}

export interface Attachment {
  id: string;
  name: string;
  kind: "image" | "document" | "audio";
  media_type: string;
  size: number;
  status: "pending" | "ready" | "failed";
  error: string | null;
  created_at: string;
}

export interface Failure {
  code: string;
  message: string;
  /** When a spent plan allows more. */
  resets_at?: string | null;
}

export interface PendingCall {
  call_id: string;
  kind: "approval" | "input" | "client_tool" | "connection";
  name: string;
  arguments: Record<string, unknown>;
  approver?: "user" | "operator";
  connection?: string;
  integration?: string;
  /** Where the user signs in. There is none when only an operator can make the connection. */
  url?: string | null;
  expires_at: string | null;
}

/** What a pending call can be given. */
export type Answer =
  { approved: boolean; arguments?: object; reason?: string } | { result: unknown } | { error: string };

export interface PlanStep {
  title: string;
  status: "pending" | "running" | "completed" | "failed" | "skipped";
}

export type RunStatus = "queued" | "running" | "waiting" | "completed" | "failed" | "cancelled";

export interface Run {
  id: string;
  conversation_id: string;
  status: RunStatus;
  stop_reason: string | null;
  input: string;
  output: { json: object | null };
  replaces: string | null;
  model: string | null;
  pending: PendingCall[];
  error: Failure | null;
  created_at: string;
}

export interface RunRequest {
  input: string;
  conversation_id: string;
  attachments: string[];
  variables: Record<string, unknown>;
  replaces?: string;
}

interface EventData {
  "run.created": Run;
  "run.started": object;
  "run.resumed": object;
  "step.discarded": { step: number };
  "text.delta": { step: number; text: string };
  "reasoning.delta": { step: number; text: string };
  "skill.used": { name: string; call_id: string | null };
  "plan.updated": { steps: PlanStep[] };
  "tool.called": {
    call_id: string;
    name: string;
    arguments: unknown;
    integration?: string | null;
    /** The script that made the call. */
    parent_id?: string | null;
  };
  "tool.progress": { call_id: string; message: string };
  "tool.finished": { call_id: string; result?: unknown; error?: Failure | null };
  "approval.decided": { call_id: string };
  "call.answered": { call_id: string };
  "call.connected": { call_id: string };
  citation: Citation;
  "run.waiting": Run;
  "run.completed": Run;
  "run.failed": Run;
  "run.cancelled": Run;
}

/** The events that this client acts on. A stream also carries others, which it ignores. */
export type RunEvent = {
  [Name in keyof EventData]: { id: number; name: Name; data: EventData[Name] };
}[keyof EventData];

export interface Page<T> {
  data: T[];
  next: string | null;
}
