import { expect, test } from "vitest";
import type { Feedback } from "../src/api/types";
import { Ratings } from "../src/state/ratings";
import { newTurn } from "../src/state/turn";

const up: Feedback = { rating: "up", comment: null };
const down: Feedback = { rating: "down", comment: "Wrong" };
const turn = { ...newTurn("run_1", "Hello"), feedback: down };

test("quick presses show at once and reach the server in their order", async () => {
  const stored: (Feedback | null)[] = [];
  const rate = async (_: string, __: string, feedback: Feedback | null) => {
    // The first request is the slower one.
    if (feedback) await new Promise((resolve) => setTimeout(resolve));
    stored.push(feedback);
  };
  const ratings = new Ratings({ rate }, () => {});

  const presses = [ratings.set("conv", turn, up), ratings.set("conv", turn, null)];
  expect(ratings.of(turn)).toBeNull();
  await Promise.all(presses);

  expect(stored).toEqual([up, null]);
});

test("presses that are not saved fall back to what the server has", async () => {
  const ratings = new Ratings({ rate: () => Promise.reject(new Error("Down")) }, () => {});

  const presses = await Promise.allSettled([ratings.set("conv", turn, up), ratings.set("conv", turn, null)]);

  expect(presses.map(({ status }) => status)).toEqual(["rejected", "rejected"]);
  expect(ratings.of(turn)).toEqual(down);
});
