import { execFileSync } from "node:child_process";
import { ComputationError, configure, defineProblem, rungeKutta } from "@deep-euler/ode-core";
import { normal } from "@deep-euler/ode-core/sampling";
import { parseModel, withMeasures } from "@deep-euler/ode-lang";
import { expect, test, vi } from "vitest";
import { drawMembers } from "../index.js";
import { asFunction, collect, oscillator, ringCorrector, startsOf } from "../members.fixture.js";
import { ChunkWorker } from "./chunk-worker.js";
import { solveEnsemble } from "./index.js";

async function withCsv(problem, options) {
  const parts = [];
  const { solveSeconds, threads, ...result } = await solveEnsemble(problem, {
    audit: 2,
    ...options,
    onCsv: (bytes) => parts.push(bytes),
  });
  return { threads, result, csv: Buffer.concat(parts).toString() };
}

const moduleUrl = (body) =>
  `data:text/javascript,${encodeURIComponent(`export default { y0: [1], t1: 1, states: ["y"], params: { k: 1 }, f(t, y, dydt, p) { ${body} } };`)}`;
const decay = "dydt[0] = -p[0] * y[0];";
const count = 20_000;
const changed = configure(oscillator, { t1: 3.5, set: { v: 0.05 } });
const heunLike = rungeKutta({ name: "own", order: 2, a: [[], [1]], b: [0.5, 0.5], c: [0, 1] });

test.each([
  ["a guarded corrector", { vary: { x: [0.5, 3] }, count, corrector: ringCorrector(), precision: "float32" }],
  [
    "given starts and a user's tableau",
    { starts: drawMembers(changed, { vary: { w: [1, 2] }, count }), method: heunLike, step: 0.5 },
  ],
  [
    "measures, quantiles over time and indices",
    {
      ...{ vary: { x: normal(1, 0.1), w: [1, 2] }, count: count / 4, sensitivity: true, method: "rk4", step: 0.5 },
      ...{ measures: { early: "at(x, 1)" }, every: 2, quantiles: true, histograms: true },
    },
  ],
])("rows and statistics are the same bits on one thread and on two, for %s", async (_, options) => {
  const [one, two] = [
    await withCsv(changed, { ...options, threads: 1 }),
    await withCsv(changed, { ...options, threads: 2 }),
  ];
  expect([one.threads, two.threads]).toEqual([1, 2]);
  expect(two.result).toEqual(one.result);
  expect(two.csv === one.csv).toBe(true);
});

test("a costly audit is shared among threads, and finds what one thread does", async () => {
  const remote = vi.spyOn(ChunkWorker.prototype, "solveAccurately");
  const long = configure(oscillator, { t1: 400 });
  const options = { vary: { x: [1, 2] }, count, method: "rk4", step: 0.5, audit: 500 };
  const [one, two] = [
    await solveEnsemble(long, { ...options, threads: 1 }),
    await solveEnsemble(long, { ...options, threads: 2 }),
  ];
  expect(remote).toHaveBeenCalled();
  expect(one.observedError.members).toBe(500);
  expect([two.observedError, two.warnings]).toEqual([one.observedError, one.warnings]);
});

test("workers load a JavaScript model from its module, and cannot without it", async () => {
  const problemUrl = moduleUrl(decay);
  const problem = configure(defineProblem((await import(problemUrl)).default), { set: { k: 2 } });
  const options = { vary: { y: [1, 2] }, count, method: "euler", step: 0.25, threads: 2, audit: 0 };
  const [loaded, kept] = [
    await solveEnsemble(problem, { ...options, problemUrl }),
    await solveEnsemble(problem, options),
  ];
  expect(loaded).toMatchObject({ threads: 2, mean: kept.mean, warnings: [] });
  expect(kept).toMatchObject({ threads: 1, warnings: [expect.stringMatching(/one thread.*`problemUrl`/)] });
  const measured = withMeasures(problem, { last: "end(y)" });
  await expect(solveEnsemble(measured, { ...options, problemUrl })).rejects.toThrow("other events or measures");
});

test.each([
  ["process.exit(3);", /died.*code 3/],
  ["throw new Error('no licence');", /died.*no licence/],
])("a worker that meets %s ends the run and says so", async (body, message) => {
  const problem = (await import(moduleUrl(decay))).default;
  const run = solveEnsemble(problem, {
    vary: { y: [1, 2] },
    count,
    method: "euler",
    step: 1,
    threads: 2,
    problemUrl: moduleUrl(body),
  });
  await expect(run).rejects.toThrow(ComputationError);
  await expect(run).rejects.toThrow(message);
});

test("workers start under node --input-type=module, and get a model's doses", () => {
  const script = `
    import { parseModel } from "@deep-euler/ode-lang";
    import { solveEnsemble } from "./dist/node/index.js";
    const dosed = { ...parseModel("y'=0\\n@ total=2"), schedule: [{ t: 1, doses: [{ state: 0, amount: 5 }] }] };
    const { threads, min } = await solveEnsemble(dosed, { vary: { y: [1, 1] }, count: ${count}, threads: 2, audit: 0 });
    console.log(threads, min.y);`;
  const cwd = new URL("../..", import.meta.url);
  expect(String(execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd, env: {} }))).toBe("2 6\n");
});

test("a small run starts no worker, and too many threads are refused", async () => {
  const options = { vary: { x: [1, 2] }, count: 50, method: "euler", step: 1 };
  expect((await solveEnsemble(oscillator, { ...options, threads: 8 })).threads).toBe(1);
  await expect(solveEnsemble(oscillator, { ...options, threads: 1000 })).rejects.toThrow(/limit of 256/);
});

test("a receiver that fails ends the run with its error", async () => {
  const onCsv = () => Promise.reject(new Error("disk full"));
  await expect(solveEnsemble(oscillator, { vary: { x: [1, 2] }, count: 1e9, threads: 2, onCsv })).rejects.toThrow(
    "disk full",
  );
});

test("rows round-trip, and name their members and statuses", async () => {
  const square = parseModel("y'=y^2\n@ total=2");
  const options = { starts: startsOf(["Y"], 0.3, 0.1, 1 / 3, 1, 1e-200), shard: { index: 2, count: 2 }, threads: 1 };
  const { members } = await collect(square, options, solveEnsemble);
  const [header, ...rows] = (await withCsv(square, options)).csv.trimEnd().split("\n");
  expect(header).toBe("member,y_in,y,status");
  expect(members.map(({ member }) => member)).toEqual([2, 3, 4]);
  expect(rows).toEqual(members.map(({ member, inputs, finals, status }) => `${member},${inputs},${finals},${status}`));
});

test("names stay text in the header", async () => {
  const odd = { ...asFunction(oscillator), states: ['a,"b"', "=1+1"] };
  const { csv } = await withCsv(odd, { vary: { "=1+1": [0, 1] }, count: 1 });
  expect(csv.split("\n")[0]).toBe(`member,'=1+1_in,"a,""b""",'=1+1,status`);
});
