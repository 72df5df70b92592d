import { expect, test } from "vitest";
import { javaScriptVariants } from "../contenders/javascript-solvers.js";
import { problems } from "../problems.js";
import { rightHandSides } from "../right-hand-sides.js";
import { interleave } from "./interleave.js";
import { drawMembers, endErrors } from "./members.js";
import { lowestLevel, tuneContenders } from "./tune.js";

const options = { precision: 0.05, mostSeconds: 1 };

test.each([0.5, 1, 3])(
  "the level found is the lowest that meets the target, where error falls at rate %s",
  async (rate) => {
    const level = await lowestLevel(async (at) => ({ error: 10 ** (-rate * at), secondsPerSolve: 0 }), 1e-5, options);
    expect(level).toBeGreaterThanOrEqual(5 / rate - 1e-9);
    expect(level).toBeLessThan(5 / rate + 0.051);
  },
);

test("a solver that always fails, or is too slow, gets no level", async () => {
  expect(
    await lowestLevel(async () => ({ error: Number.POSITIVE_INFINITY, secondsPerSolve: 0 }), 1e-5, options),
  ).toBeUndefined();
  expect(await lowestLevel(async (at) => ({ error: 10 ** -at, secondsPerSolve: 2 }), 1e-5, options)).toBeUndefined();
});

test.each(javaScriptVariants)("$package ($name) is tuned to just under the tolerance", async (variant) => {
  const { name } = problems[1];
  const members = drawMembers(problems[1], "test", 3, 0);
  const solver = await variant.load(rightHandSides[name]);
  const run = async ({ batch, setting }) => {
    const solve = solver(batch, setting);
    const finals = batch.starts.map((_, member) => {
      try {
        return Array.from(solve(member));
      } catch {
        return null;
      }
    });
    return { finals, secondsPerSolve: 0 };
  };
  const [{ setting }] = await tuneContenders([{ variant, run, close: async () => {} }], members, [1e-4]);
  const { p99 } = endErrors(members, (await run({ batch: members.batch, setting })).finals);
  expect(p99).toBeLessThanOrEqual(1e-4);
  expect(p99).toBeGreaterThan(1e-5);
});

test("timers take turns, and neither the warm-up nor one slow round counts", async () => {
  const calls = [];
  const timer = (name, times) => () => {
    calls.push(name);
    return times.shift();
  };
  const timings = await interleave([timer("a", [99, 1, 50, 1]), timer("b", [99, 2, 2, 2])], 3);
  expect(calls.join("")).toBe("baabbaab");
  expect(timings.map(({ seconds }) => seconds)).toEqual([1, 2]);
});
