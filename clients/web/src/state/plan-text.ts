import type { Limit } from "../api/types";
import { when } from "../time";

const periods = { messages_per_hour: "this hour", messages_per_day: "today", tokens_per_month: "this month" };

export function remainingText({ name, remaining, limit }: Limit): string {
  const unit = name === "tokens_per_month" ? "token" : "message";
  const count = (number: number) => number.toLocaleString([], { notation: number > 9999 ? "compact" : "standard" });
  return `${count(remaining)} of ${count(limit)} ${unit}${limit === 1 ? "" : "s"} left ${periods[name] ?? ""}`.trim();
}

export function spentText(resetsAt: string): string {
  return Date.parse(resetsAt) > Date.now()
    ? `You have reached your plan’s limit. It resets ${when(resetsAt)}.`
    : "You had reached your plan’s limit. You can try again now.";
}
