import type { Part, Turn } from "./turn";

/** The latest reply by a person since the conversation was handed over, which a notice marks. */
export function latestReply(turns: Turn[]): Turn | undefined {
  const latest = turns.findLast(({ kind }) => kind === "operator" || kind === "notice");
  return latest?.kind === "operator" ? latest : undefined;
}

/** The call that handed the conversation over is left out, since the notice after it says as much. */
export function shownParts({ parts, stopReason }: Turn): Part[] {
  return stopReason === "escalated" ? parts.filter((part) => part.kind !== "tool" || part.name !== "escalate") : parts;
}

/** The agent has nothing to show for a turn, not even that it is at work: a person has the conversation. */
export function isSilent(turn: Turn, escalated: boolean): boolean {
  if (shownParts(turn).length > 0 || turn.plan.length > 0 || turn.pending.length > 0) return false;
  if (turn.status === "completed") return turn.kind !== "run" || turn.stopReason === "escalated";
  return escalated && (turn.status === "queued" || turn.status === "running");
}
