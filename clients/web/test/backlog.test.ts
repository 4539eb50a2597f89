import fc from "fast-check";
import { expect, test } from "vitest";
import type { Message, Page, Run } from "../src/api/types";
import { Backlog } from "../src/state/backlog";
import type { Turn } from "../src/state/turn";
import { message, run } from "./samples";

/** A conversation as the server keeps and pages it. */
class Server {
  readonly #runs: Run[] = [];
  readonly #messages: Message[] = [];
  #clock = 0;
  itemsSent = 0;
  down = false;

  /** The ids of the stored turns, oldest first. */
  get branch(): string[] {
    return [...new Set(this.#messages.filter(({ replaced }) => !replaced).map(({ id, run_id }) => run_id ?? id))];
  }

  /** With no `answers`, the run stores no message, as when a guardrail stops it. */
  turn(answers: number | null, replaces: string | null = null): void {
    const id = `run_${this.#runs.length}`;
    this.#runs.push(run({ id, replaces, status: answers === null ? "failed" : "completed", created_at: this.#now() }));
    if (answers === null) return;
    const from = replaces ? this.#messages.findIndex(({ run_id }) => run_id === replaces) : this.#messages.length;
    for (const replaced of this.#messages.slice(from)) replaced.replaced = true;
    this.add("user", id);
    for (let count = 0; count < answers; count++) this.add("assistant", id);
  }

  add(role: Message["role"], run_id: string | null = null): void {
    const parent_id = this.#messages.findLast(({ replaced }) => !replaced)?.id ?? null;
    const id = `msg_${this.#messages.length}`;
    this.#messages.push(message(role, "Text", { id, parent_id, run_id, created_at: this.#now() }));
  }

  runs = async (_: string, limit: number, after: string | null) => this.#page(this.#runs, limit, after);

  messages = async (_: string, limit: number, after: string | null) => {
    if (this.down) throw new Error("Down");
    return this.#page(this.#messages, limit, after);
  };

  #page<T>(all: T[], limit: number, after: string | null): Page<T> {
    const end = after ? Number(after) : all.length;
    const start = Math.max(0, end - limit);
    this.itemsSent += end - start;
    const data = all.slice(start, end).map((item) => ({ ...item }));
    return { data: data.reverse(), next: start > 0 ? String(start) : null };
  }

  #now(): string {
    return new Date(++this.#clock * 1000).toISOString();
  }
}

function withTurns(count: number): Server {
  const server = new Server();
  for (let turn = 0; turn < count; turn++) server.turn(1);
  return server;
}

const idsOf = (turns: Turn[]) => turns.filter(({ stored }) => stored).map(({ id }) => id);

test("opening and catching up cost the same at 10,000 messages as at 400", async () => {
  const costs = [];
  for (const server of [withTurns(200), withTurns(5000)]) {
    const backlog = new Backlog(server);
    expect(idsOf(await backlog.latest("conv"))).toEqual(server.branch.slice(-50));
    server.add("operator");
    expect(idsOf(await backlog.latest("conv"))).toEqual(server.branch.slice(-51));
    costs.push(server.itemsSent);
  }
  expect(costs).toEqual([240, 240]);
});

test("nothing earlier is offered when an edit has replaced all of it", async () => {
  const server = withTurns(200);
  server.turn(1, "run_0");
  const backlog = new Backlog(server);

  expect(idsOf(await backlog.latest("conv"))).toEqual(["run_200"]);
  expect(backlog.hasEarlier).toBe(false);
});

test("a read that fails loses nothing", async () => {
  const server = withTurns(80);
  const backlog = new Backlog(server);
  const latest = await backlog.latest("conv");

  server.down = true;
  await expect(backlog.earlier("conv")).rejects.toThrow("Down");
  server.down = false;

  expect(idsOf([...(await backlog.earlier("conv")), ...latest])).toEqual(server.branch);
});

test("whatever happens between reads, the turns are whole and are the end of the branch", async () => {
  const step = fc.oneof(
    fc.record({ turns: fc.constantFrom(1, 1, 9, 60), answers: fc.constantFrom(null, 0, 1, 1, 2) }),
    fc.record({ turns: fc.constant(1), answers: fc.constant(130) }),
    fc.record({ edit: fc.nat() }),
    fc.record({ replies: fc.constantFrom(1, 25) }),
    fc.record({ read: fc.constantFrom("latest", "earlier") }),
  );
  const property = fc.asyncProperty(fc.array(step, { maxLength: 14, size: "max" }), async (steps) => {
    const server = new Server();
    const backlog = new Backlog(server);
    const sizes = new Map<string | undefined, number>();
    for (const next of steps) {
      for (let count = 0; "turns" in next && count < next.turns; count++) {
        server.turn(next.answers);
        if (next.answers !== null) sizes.set(server.branch.at(-1), next.answers);
      }
      for (let count = 0; "replies" in next && count < next.replies; count++) server.add("operator");
      const runs = server.branch.filter((id) => id.startsWith("run"));
      if ("edit" in next && runs.length > 0) server.turn(1, runs[next.edit % runs.length]);
      if ("read" in next) await backlog[next.read]("conv");
    }

    let turns = await backlog.latest("conv");
    expect(turns.length > 0 || server.branch.length === 0).toBe(true);
    while (backlog.hasEarlier) turns = [...(await backlog.earlier("conv")), ...turns];
    expect(idsOf(turns)).toEqual(server.branch);
    expect(turns.filter(({ id, stored, parts }) => stored && parts.length !== (sizes.get(id) ?? 1))).toEqual([]);
    expect(turns.filter(({ id, stored }) => !stored && sizes.has(id))).toEqual([]);
  });
  await fc.assert(property, { numRuns: 150 });
});
