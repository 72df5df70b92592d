// Workers load built files, so this imports the built package.
import { validateCorrector } from "@deep-euler/lte-trainer";
import { type SearchOptions, searchSolver } from "@deep-euler/lte-trainer/search";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";

const model = parseModel("x' = v\nv' = -sin(x) - 0.5*v\ninit x=1\n@ total=8");
const error = { median: 0, p99: 0, max: 0 };
/** A rival so slow that no load on the machine can change the recommendation. */
const classical = { method: "rk4", step: 1e-3, precision: "float64", error, secondsPerSolve: 1e-4 } as const;
const settled = { vary: { x: [0.5, 1.5] }, base: "euler", step: 1, budget: 3600, classical } as const;

test("recommends a corrector that is faster and meets the tolerance on other starts", async () => {
  const found = await searchSolver(model, {
    ...settled,
    tol: 1e-3,
    hidden: [6, 6],
    inputs: ["x", "v", "v'"],
    threads: 2,
  });
  expect(found).toMatchObject({ recommended: "corrector", metTolerance: true, precision: "float32" });
  expect(found.breakEvenSolves).toBe(
    Math.ceil(found.trainSeconds / (found.classical.secondsPerSolve - found.secondsPerSolve)),
  );
  expect(found.corrector && validateCorrector(model, found.corrector, { count: 200, seed: 5 }).p99).toBeLessThan(1e-3);
});

test("recommends the classical method when no corrector meets the tolerance", async () => {
  const found = await searchSolver(model, { ...settled, tol: 1e-6, hidden: [1], budget: 1e-3, threads: 1 });
  expect(found).toMatchObject({ recommended: "classical", metTolerance: false, corrector: undefined, speedup: 0 });
  expect(found.error.p99).toBeGreaterThan(1e-6);
  expect(found.verdict).toMatch(/^No corrector .* Use rk4 /);
  // v is the derivative of x, and so is no input twice.
  expect(found.candidates[0].inputs).toEqual(["x", "v", "v'"]);
});

test.each<[Partial<SearchOptions>, RegExp]>([
  [{ vary: {} }, /`vary`/],
  [{ tol: 0 }, /`tol`/],
  [{ budget: 1e6 }, /`budget`/],
  [{ threads: 0 }, /`threads`/],
  [{ hidden: [100, 100] }, /lm fits at most/],
  [{ signal: AbortSignal.abort() }, /cancelled before/],
])("refuses to start (%#)", async (options, message) => {
  await expect(searchSolver(model, { vary: settled.vary, tol: 1e-3, ...options })).rejects.toThrow(message);
});
