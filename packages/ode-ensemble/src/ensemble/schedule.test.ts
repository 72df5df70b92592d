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
    unit: 10,
    least: 10,
    most: 10,
    solve,
    workers: () => workers,
    async consume({ first, count }) {
      expect(first).toBe(next);
      next += count;
      if (next === 4960) start();
    },
  });
  expect({ next, threads }).toEqual({ next: 5000, threads: 3 });
});

test("costly members are shared out so that two threads end together", async () => {
  // Each member takes one tick of a clock that only this thread advances.
  let [now, workerEnd] = [0, 0];
  const due = [];
  const deliver = (until) => {
    while (due.length > 0 && due[0].at <= until) due.shift().resolve();
  };
  const worker = {
    solve(first, count) {
      workerEnd = Math.max(workerEnd, now) + count;
      return new Promise((resolve) => due.push({ at: workerEnd, resolve: () => resolve({ first, count }) }));
    },
  };
  const idle = setInterval(() => deliver(now + workerEnd >= 2000 ? Infinity : now), 1);
  await runSchedule({
    ...{ first: 0, end: 2000, unit: 48, least: 384, most: 384, workers: () => [worker], async consume() {} },
    async solve(first, count) {
      now += count;
      deliver(now);
      return { first, count };
    },
  }).finally(() => clearInterval(idle));
  expect(now + workerEnd).toBe(2000);
  expect(Math.abs(now - workerEnd)).toBeLessThanOrEqual(2 * 48);
});

function deferred() {
  let start = () => {};
  const promise = new Promise<void>((resolve) => {
    start = resolve;
  });
  return { promise, start };
}
