import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describeBase } from "@deep-euler/deep-stepper";
import { euler } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { examples } from "./examples.js";
import { paperFigures } from "./figures.js";
import { measureCorrector } from "./outcome.js";
import { excerpts, tablesText } from "./page.js";
import { allRuns, firstRun, plans, runName, runsOf } from "./plans.js";
import { openStore } from "./store.js";
import { paperTables, spread } from "./tables.js";

/** N = 0, which leaves Euler's method. */
function zeroOutcome(example) {
  const info = { source: "measurements", base: describeBase(euler), inputs: ["t"], step: [0.5, 1] };
  const corrector = { info, evaluate: (_, out) => out.fill(0) };
  return {
    cpuSeconds: 1,
    steps: Object.fromEntries(example.steps.map((step) => [step, measureCorrector(example, corrector, step)])),
  };
}
const outcomes = Object.fromEntries(Object.entries(examples).map(([name, example]) => [name, zeroOutcome(example)]));

test("a network takes every step, and ε is split at the end of the measurements", () => {
  const { error, epsilonInside, epsilonOutside } = outcomes.example1.steps[0.01];
  expect(error).toBeCloseTo(0.42, 2);
  // For a small step R is y''/2, whose mean is half the change in y' over the length of the interval.
  const slope = (t) => Math.sqrt(t + 1) * (1.5 * Math.log(t + 1) + 1);
  expect(epsilonInside).toBeCloseTo((slope(5) - slope(0)) / 10, 2);
  expect(epsilonOutside).toBeCloseTo((slope(10) - slope(5)) / 10, 2);
});

test("the tables and figures need only the trainings that their plan makes", () => {
  const planned = new Set(allRuns(plans.docs).map(runName));
  const lookup = (part, cell) =>
    runsOf(plans.docs, part, cell).map((run) => {
      expect(planned).toContain(runName(run));
      return outcomes[run.example];
    });
  const tables = paperTables(lookup, plans.docs);
  const shown = excerpts(tables);
  expect(shown["table 1"][2].join(" ")).toMatch(/here 0\.42\d* 4\.0\d* 28\.42 43\.16/);
  expect(String(shown["table 2"])).toContain("†");
  expect(shown["table 3"][0]).toHaveLength(4);
  const figures = paperFigures.map(({ cases, draw }) => {
    const needed = cases.map((cell) => runName(firstRun(plans.docs, cell)));
    for (const name of needed) expect(planned).toContain(name);
    return draw((cell) => {
      expect(needed).toContain(runName(firstRun(plans.docs, cell)));
      return outcomes[cell.example];
    });
  });
  expect(figures.length).toBe(7);
  for (const text of [...figures, tablesText(tables)]) expect(text).not.toMatch(/NaN|undefined|Infinity/);
});

test("a stored solve that blew up still reads as one", () => {
  const folder = mkdtempSync(join(tmpdir(), "paper-"));
  const store = openStore(folder);
  const [run] = allRuns(plans.quick);
  store.write(run, { cpuSeconds: 1, steps: { 1: { error: Infinity } } });
  expect(spread([1, 2, store.read(run).steps[1].error])).toBe("2 (1–blows up)");
  store.forget(run);
  expect(store.has(run)).toBe(false);
  rmSync(folder, { recursive: true });
});
