import { expect, test } from "vitest";
import { paperVerdict, searchVerdict } from "./verdicts.js";

const entry = (secondsPerSolve, p99 = 2e-5) => ({ solver: "", error: { median: p99, p99, max: p99 }, secondsPerSolve });
const race = (corrected, classical, eulerError = Infinity) => ({
  others: [entry(1e-8, eulerError)],
  corrected: entry(corrected),
  classical: entry(classical),
  classicalFlags: [],
});

test("the demo claims a win only where it measured one", () => {
  expect(searchVerdict(race(2e-7, 1.2e-6), 10)).toMatch(/corrector is 6 times as fast.* after 10 million solves\.$/);
  expect(searchVerdict(race(1e-6, 1.05e-6), 10)).toMatch(/about as fast\. A larger --budget/);
  expect(searchVerdict(race(2e-6, 1e-6), 10)).toMatch(
    /classical method is 2 times as fast as the corrector\. A larger/,
  );
  expect(searchVerdict(undefined, 10)).toContain("found no corrector");
});

test("Euler is said to diverge only if it did", () => {
  expect(paperVerdict(race(2e-6, 1e-6), 1)).toContain("Euler diverges");
  expect(paperVerdict(race(2e-6, 1e-6, 0.5), 1)).toContain("Euler is off by 0.5");
});
