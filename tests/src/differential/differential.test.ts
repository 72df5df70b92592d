// Random models with closed forms, through every driver. No result may be wrong without a warning or a failure status.
//
//   DIFFERENTIAL_MODELS=20000  how many models
//   DIFFERENTIAL_FIRST=123     the first seed, to repeat one model or to share a run out
//   DIFFERENTIAL_DRIVERS=simd  every driver whose name matches, in place of a few that take turns
//   DIFFERENTIAL_LOG=FILE      writes each verdict as a line of JSON
import { spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { nativeBackend } from "@deep-euler/ode-ensemble/native";
import { parseModel } from "@deep-euler/ode-lang";
import { afterAll, expect, test, vi } from "vitest";
import { ensembleDrivers, singleDrivers } from "./drivers.fixture.js";
import { judge } from "./judge.fixture.js";
import { createDraws, partKinds, randomModel } from "./random-model.fixture.js";

const { DIFFERENTIAL_MODELS, DIFFERENTIAL_FIRST, DIFFERENTIAL_DRIVERS, DIFFERENTIAL_LOG } = process.env;
const models = Number(DIFFERENTIAL_MODELS ?? 5 * partKinds.length);
const first = Number(DIFFERENTIAL_FIRST ?? 0);

/** Of all solves. Every model here has a solution, so a failure is honest but no answer. */
const MOST_FALSE_ALARMS = 0.02;
const MOST_FAILURES = 0.02;

const hasCompiler = spawnSync("cc", ["--version"]).status === 0;
/** Each backend, and in how many models it takes one turn. A single solve takes 2 ms, an ensemble 50, compiling C 500. */
const backends = [
  { label: "simd", backend: "simd", oneIn: DIFFERENTIAL_MODELS ? 29 : 1 },
  { label: "js", backend: "js", oneIn: DIFFERENTIAL_MODELS ? 101 : 5 },
  ...(hasCompiler ? [{ label: "native", backend: nativeBackend, oneIn: DIFFERENTIAL_MODELS ? 997 : 61 }] : []),
].map((entry) => ({ ...entry, drivers: ensembleDrivers(entry.label, entry.backend) }));

const cache = mkdtempSync(join(tmpdir(), "differential-"));
vi.stubEnv("DEEP_EULER_CACHE", cache);
afterAll(() => rmSync(cache, { recursive: true }));

function driversFor(spec) {
  const suited = (drivers) => drivers.filter(({ suits }) => suits?.(spec) ?? true);
  const singles = suited(singleDrivers);
  if (DIFFERENTIAL_DRIVERS) {
    const all = [...singles, ...backends.flatMap(({ drivers }) => suited(drivers))];
    return all.filter(({ name }) => name.match(DIFFERENTIAL_DRIVERS));
  }
  const { pick } = createDraws(spec.seed, "drivers");
  // A reference solve costs as much as an ensemble.
  const isCheap = ({ name }) => name !== "reference" || !DIFFERENTIAL_MODELS || spec.seed % 5 === 0;
  const turns = [pick(singles.filter(isCheap))];
  if (!DIFFERENTIAL_MODELS) turns.push(pick(singles.filter((other) => other !== turns[0])));
  const many = backends.findLast(({ oneIn }) => spec.seed % oneIn === 0);
  return many ? [...turns, pick(suited(many.drivers))] : turns;
}

test("a result that is off, with no warning, is called wrong", async () => {
  const spec = randomModel(partKinds.indexOf("growth"));
  const [honest] = singleDrivers;
  const run = (model, ...rest) => honest.run({ ...model, t1: model.t1 + (model.t1 - model.t0) / 10 }, ...rest);
  expect([(await judge(spec, honest)).verdict, (await judge(spec, { ...honest, run })).verdict]).toEqual([
    "right",
    "wrong",
  ]);
});

test(`${models} random models give right results, or say that they may not`, {
  timeout: 60_000 + 1000 * models,
}, async () => {
  const counts = { right: 0, flagged: 0, "false alarm": 0, failed: 0, refused: 0, wrong: 0 };
  const wrong = [];
  for (let seed = first; seed < first + models; seed++) {
    const spec = randomModel(seed);
    const model = parseModel(spec.text);
    for (const driver of driversFor(spec)) {
      const before = process.cpuUsage();
      const outcome = await judge(spec, driver, model);
      counts[outcome.verdict]++;
      const text = outcome.verdict === "right" ? {} : { text: spec.text, measures: spec.measures };
      const entry = { ...outcome, ...text, microseconds: process.cpuUsage(before).user };
      if (outcome.verdict === "wrong") wrong.push(entry);
      if (DIFFERENTIAL_LOG) appendFileSync(DIFFERENTIAL_LOG, `${JSON.stringify(entry)}\n`);
    }
  }
  const solves = Object.values(counts).reduce((a, b) => a + b);
  if (DIFFERENTIAL_MODELS) console.log(`${models} models, ${solves} solves:`, counts);
  expect(wrong.slice(0, 5)).toEqual([]);
  expect(counts["false alarm"]).toBeLessThanOrEqual(MOST_FALSE_ALARMS * solves);
  expect(counts.failed).toBeLessThanOrEqual(MOST_FAILURES * solves);
});
