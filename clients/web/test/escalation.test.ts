import { expect, test } from "vitest";
import { isSilent, latestReply } from "../src/state/escalation";
import { newTurn, type Turn, toolPart } from "../src/state/turn";

const turn = (fields: Partial<Turn>): Turn => ({ ...newTurn("id", "Hello"), ...fields });

test.each<[Partial<Turn>, boolean, boolean]>([
  [{ status: "running" }, false, false],
  [{ status: "running" }, true, true],
  [{ status: "completed", stopReason: "escalated" }, false, true],
  [{ status: "completed", stopReason: "escalated", parts: [{ kind: "text", step: 1, text: "Wait." }] }, true, false],
  [{ status: "completed", stopReason: "refusal" }, true, false],
  [{ status: "completed", stopReason: "escalated", parts: [toolPart("a", "escalate", {})] }, true, true],
  [{ status: "failed" }, true, false],
  [{ status: "completed", kind: "imported" }, false, true],
])("a turn %j, escalated: %s, has no answer to show: %s", (fields, escalated, silent) => {
  expect(isSilent(turn(fields), escalated)).toBe(silent);
});

test("a reply from an earlier handover does not count as somebody being there", () => {
  const [notice, reply, own] = [turn({ kind: "notice" }), turn({ kind: "operator" }), turn({})];
  expect(latestReply([notice, reply, own])).toBe(reply);
  expect(latestReply([notice, reply, notice, own, notice, own])).toBeUndefined();
});
