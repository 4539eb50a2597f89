import type { Client } from "./client";
import { isTransient, unreachable } from "./errors";
import { SseParser } from "./sse";
import type { RunEvent } from "./types";

const lastEvents = new Set(["run.completed", "run.failed", "run.cancelled"]);
const news = new Set(["run.created", "message.created", "conversation.updated"]);

/** Several missed heartbeats: the connection is dead, though nothing closed it. */
const silenceLimitMs = 45_000;

type Open = (signal: AbortSignal) => Promise<Response>;

export interface RunListener {
  events(events: RunEvent[]): void;
  connection?(connected: boolean): void;
}

/** Delivers a run's events to its last, across any number of dropped connections. Throws only a lasting refusal. */
export function follow(
  client: Pick<Client, "events">,
  run: string,
  listener: RunListener,
  signal: AbortSignal,
  after = 0,
): Promise<void> {
  const deliver = (events: RunEvent[]) => {
    listener.connection?.(true);
    listener.events(events);
    after = events.at(-1)?.id ?? after;
    return events.some((event) => lastEvents.has(event.name));
  };
  const open: Open = (connection) => client.events(run, after, connection);
  return listen(open, deliver, () => listener.connection?.(false), signal);
}

/**
 * Calls `catchUp` whenever a conversation may have a new turn, reply or status: when the stream says so, and each time
 * it opens, because it says nothing of what happened before.
 */
export function watch(
  client: Pick<Client, "conversationEvents">,
  conversation: string,
  catchUp: () => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  let behind = true;
  const deliver = async (events: RunEvent[]) => {
    if (behind || events.some(({ name }) => news.has(name))) await catchUp();
    behind = false;
    return false;
  };
  const lost = () => {
    behind = true;
  };
  return listen((connection) => client.conversationEvents(conversation, connection), deliver, lost, signal);
}

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function backOff(failures: number): Promise<void> {
  // The jitter keeps all the clients of a restarted server from returning at once.
  return pause(Math.min(250 * 2 ** failures, 5000) * (0.5 + Math.random() / 2));
}

/** Opens the stream again and again, until `deliver` says that it has had the last event. */
async function listen(
  open: Open,
  deliver: (events: RunEvent[]) => boolean | Promise<boolean>,
  lost: () => void,
  signal: AbortSignal,
): Promise<void> {
  let failures = 0;
  while (!signal.aborted) {
    try {
      for await (const events of read(open, signal)) {
        if (events.length > 0) failures = 0;
        if (signal.aborted || (await deliver(events))) return;
      }
    } catch (error) {
      if (!isTransient(error)) throw error;
    }
    if (signal.aborted) return;

    lost();
    await backOff(failures++);
  }
}

/** One connection: yields a batch for each chunk, and an empty one as soon as it is open. */
async function* read(open: Open, signal: AbortSignal) {
  const connection = new AbortController();
  const response = await open(AbortSignal.any([signal, connection.signal]));
  const reader = (response.body ?? unreachable()).getReader();
  const parser = new SseParser();
  try {
    yield [];
    for (;;) {
      const silence = setTimeout(() => connection.abort(), silenceLimitMs);
      const chunk = await reader
        .read()
        .catch(unreachable)
        .finally(() => clearTimeout(silence));
      if (chunk.done) return;
      yield parser
        .push(chunk.value)
        .map(({ id, name, data }) => ({ id: Number(id), name, data: JSON.parse(data) }) as RunEvent);
    }
  } finally {
    connection.abort();
  }
}
