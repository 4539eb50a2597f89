import type { Message, PendingCall, Run, RunEvent } from "../src/api/types";

export function run(fields: Partial<Run> = {}): Run {
  return {
    id: "run_1",
    conversation_id: "conv_1",
    status: "completed",
    stop_reason: null,
    input: "Hello",
    output: { json: null },
    replaces: null,
    model: null,
    pending: [],
    error: null,
    created_at: "2026-01-01T00:00:00Z",
    ...fields,
  };
}

export function pending(id: string, kind: PendingCall["kind"], name = "act"): PendingCall {
  return { call_id: id, kind, name, arguments: {}, expires_at: null };
}

export function message(role: Message["role"], text: string, fields: Partial<Message> = {}): Message {
  return {
    id: `msg_${role}_${text}`,
    parent_id: "msg_0",
    role,
    author: null,
    text,
    run_id: "run_1",
    model: null,
    citations: [],
    tool_calls: [],
    tool_call_id: null,
    attachments: [],
    feedback: null,
    replaced: false,
    created_at: "2026-01-01T00:00:01Z",
    ...fields,
  };
}

export function numbered(...events: [name: string, data: object][]): RunEvent[] {
  return events.map(([name, data], index) => ({ id: index + 1, name, data }) as RunEvent);
}
