import { expect, test } from "vitest";
import { ApiError } from "../src/api/errors";
import type { Memory } from "../src/api/types";
import { MemoryList } from "../src/panels/memory-list";

async function loaded(forget: () => Promise<void>) {
  const memories = async (after: string | null) => ({
    data: [{ id: after ?? "new" } as Memory],
    next: after ? null : "old",
  });
  const list = new MemoryList({ memories, forget, forgetAll: forget });
  await list.loadMore();
  return list;
}

test("a memory that is gone already counts as deleted, and an emptied page is followed by the next", async () => {
  const list = await loaded(() => Promise.reject(new ApiError(404, "not_found", "No such memory.")));
  await list.forget("new");
  expect(list).toMatchObject({ items: [{ id: "old" }], next: null });
});

test("memories that could not be deleted stay in the list", async () => {
  const list = await loaded(() => Promise.reject(new ApiError(503, "unavailable", "Down")));
  await expect(list.forget("new")).rejects.toThrow("Down");
  await expect(list.forgetAll()).rejects.toThrow("Down");
  expect(list.items).toEqual([{ id: "new" }]);
});
