import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bestOwnSetting, compare } from "./comparisons.js";
import { fillPage, tables } from "./page.js";
import { workPrecisionSvg } from "./work-precision.js";

const squeezed = (text) => text.replace(/ +/g, " ");
const entry = (solver, seconds, p99 = 5e-5) => ({
  solver,
  variant: "v",
  tolerance: 1e-4,
  seconds,
  spread: 0,
  members: 9,
  error: { median: p99, p99, max: p99 },
});

/** Synthetic results for one problem. */
function results(recommended, correctorError) {
  return {
    machine: { cpu: "cpu", cores: 2, node: "20", date: "date", peers: {} },
    settings: { seed: 0, budget: 1, otherBudget: 1, quick: false },
    search: { "kepler-1e-4": { recommended, classical: {}, seconds: 1, verdict: "" } },
    race: {
      kepler: [
        entry("odex", 9e-5),
        entry("dopri", 6e-5),
        entry("ode-core", 1e-5),
        entry("SciPy", 2e-5),
        entry("classical kernel", 3e-6),
        entry("corrector", 1e-6, correctorError),
      ],
    },
  };
}

test("the gain over the fastest npm peer splits into the compiler's and the network's", () => {
  const { peer, compilerGain, networkGain } = compare(results("corrector", 9e-5), "kepler", 1e-4);
  expect([peer.solver, compilerGain, networkGain]).toEqual(["dopri", expect.closeTo(20), expect.closeTo(3)]);
  expect(squeezed(tables(results("corrector", 9e-5)).summary)).toContain(
    "| 1e-4 | 60× | 60× | 20× | 3× | 1 of 1 | 1 of 1 |",
  );
});

test("the recommendation stands even where the race favours the other kernel", () => {
  expect(squeezed(tables(results("classical", 9e-5)).summary)).toContain("| 1e-4 | 20× | 20× | 20× | 1× |");
});

test("a corrector that misses its tolerance on fresh starts is marked, and wins nothing", () => {
  const texts = tables(results("corrector", 2e-4));
  expect(texts.kernels).toContain("2.0e-4 (missed)");
  expect(squeezed(texts.summary)).toContain("| 0 of 1 | 0 of 1 |");
});

test("native code, the short search and the polynomial have rows of their own, and are no peers", () => {
  const measured = results("corrector", 9e-5);
  measured.search["kepler-short"] = { recommended: "corrector" };
  measured.race.kepler.push(entry("native kernel", 1e-6), entry("native corrector", 5e-7), entry("short search", 2e-6));
  measured.race.kepler.push({ ...entry("polynomial", 1e-7), setup: { solves: 64, seconds: 1 } });
  const { summary, polynomials } = tables(measured);
  expect(squeezed(summary)).toContain("| 1e-4 | 60× |");
  expect(squeezed(summary)).toContain("| 1e-4, native | 120× | 120× | 60× | 2× |");
  expect(squeezed(summary)).toContain("| 1e-4, budget 1 s | 30× | 30× | 20× | 1.5× | 0 of 1 | 1 of 1 |");
  expect(squeezed(polynomials)).toContain("| 100 ns, 5.0e-5 | 10× |");
});

test("a problem with many varied values has its row, and is in no mean", () => {
  const measured = results("corrector", 9e-5);
  const before = tables(measured).summary;
  measured.search["seirs-1e-4"] = { recommended: "classical", seconds: 1 };
  measured.race.seirs = [entry("dopri", 1e-3), entry("classical kernel", 1e-6)];
  expect(tables(measured).kernels).toContain("1,000×");
  expect(tables(measured).summary).toBe(before);
});

test("a setting of ours that is far off its tolerance is not our best", () => {
  expect(bestOwnSetting([entry("ode-core", 1e-5, 5e-4), entry("ode-core", 2e-5)]).seconds).toBe(2e-5);
});

test("every table has its place in the manual, and filling it twice changes nothing", () => {
  const page = readFileSync(new URL("../../../../docs/benchmarks.md", import.meta.url), "utf8");
  const measured = results("corrector", 9e-5);
  const filled = fillPage(page, measured);
  for (const text of Object.values(tables(measured))) expect(filled).toContain(text ?? "Not measured.");
  expect(fillPage(filled, measured)).toBe(filled);
});

test("the plot is a standalone SVG with a point for each solver", () => {
  const svg = workPrecisionSvg(results("corrector", 9e-5));
  expect(svg).toMatch(/^<svg[^>]* xmlns=/);
  expect(svg.match(/<circle/g)).toHaveLength(6);
});
