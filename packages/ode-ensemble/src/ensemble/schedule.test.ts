import { expect, test } from "vitest";
import { runSchedule } from "./schedule.js";

test("workers that are slow to start hold up no member but the last few, and all arrive in order", async () => {
  const solve = async (first, count) => ({ first, count });
  const { promise: started, start } = deferred();
  const workers = [0, 1].map(() => ({ solve: (first, count) => started.then(() => solve(first, count)) }));
  let next = 7;
  const threads = await runSchedule({
    first: next,
    end: 5000,
    least: 10,
    most: 10,
    solve,
    workers: () => workers,
    async consume({ first, count }) {
      expect(first).toBe(next);
      next += count;
      if (next === 4980) start();
    },
  });
  expect({ next, threads }).toEqual({ next: 5000, threads: 3 });
});

function deferred() {
  let start = () => {};
  const promise = new Promise<void>((resolve) => {
    start = resolve;
  });
  return { promise, start };
}
