import { beforeAll, describe, expect, it } from "vitest";
import { BLOW_UP, csv, DECAY, workspace } from "../command.fixture.js";

const here = workspace({
  "decay.ode": DECAY,
  "blow-up.ode": BLOW_UP,
  "starts.csv": "K;Y\n0,5;2\n1;3\n",
  "doses.csv": "t,amount\n0.5,2\n1.5,2\n",
  "decay.mjs":
    "export const problem = { f(t, y, d, p) { d[0] = -p[0] * y[0]; }, y0: [1], t1: 2, states: ['y'], params: { k: 1 } };",
});
const RUN = "ensemble decay.ode --vary y=1..2 --vary k=0.5..1 --count 101 --seed 3";

describe("drawn members", () => {
  let whole: Record<string, Record<string, number>>;
  beforeAll(() => {
    whole = here.json(`${RUN} --out whole.csv`);
    for (const i of [1, 2]) here.write(`${i}.json`, JSON.stringify(here.json(`${RUN} --shard ${i}/2 --out ${i}.csv`)));
  });

  it("are rows in --out, with their statistics as JSON", () => {
    const { header, rows, cells } = csv(here.read("whole.csv"));
    expect(header).toEqual(["member", "y_in", "k_in", "y", "status"]);
    expect(rows.map(([member]) => member)).toEqual(Array.from({ length: 101 }, (_, m) => m));
    expect(new Set(cells.map((row) => row[4]))).toEqual(new Set(["success"]));
    for (const [, y, k, end] of rows) expect(end).toBeCloseTo(y * Math.exp(-2 * k), 5);
    expect(whole).toMatchObject({
      count: 101,
      failures: 0,
      fallbacks: 0,
      backend: "simd",
      threads: 1,
      solveSeconds: expect.any(Number),
    });
    expect(whole.max.y).toBe(Math.max(...rows.map((row) => row[3])));
    expect(whole.observedError.max).toBeLessThan(1e-5);
  });

  it("split into shards whose rows and merged statistics are the whole run's", () => {
    expect([1, 2].flatMap((i) => csv(here.read(`${i}.csv`)).cells)).toEqual(csv(here.read("whole.csv")).cells);
    const merged = here.json("merge 2.json 1.json");
    expect(merged).toMatchObject({ count: 101, shards: 2, min: whole.min, max: whole.max, quantiles: whole.quantiles });
    expect(merged.mean.y).toBeCloseTo(whole.mean.y, 13);
    expect(merged.std.y).toBeCloseTo(whole.std.y, 13);
  });

  it("are not merged from missing, repeated or foreign shards", () => {
    here.write("other.json", JSON.stringify(here.json(`${RUN} --shard 2/2 --to 3`)));
    here.write("killed.json", "");
    const cases = {
      "1.json killed.json": "missing: 2. killed.json is empty",
      "1.json 1.json": "both shard 1/2",
      "1.json other.json": "different runs",
      "1.csv": "not JSON",
    };
    for (const [files, message] of Object.entries(cases)) {
      expect(here.run(`merge ${files}`)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    }
  });
});

it("reads --starts, also for a JavaScript module, and draws a report", () => {
  const { header, rows } = csv(here.run("ensemble decay.mjs --starts starts.csv --report bands.html").stdout);
  expect(header).toEqual(["member", "k_in", "y_in", "y", "status"]);
  expect(rows[0][3]).toBeCloseTo(2 * Math.exp(-1), 5);
  expect(rows[1][3]).toBeCloseTo(3 * Math.exp(-2), 5);
  expect(here.read("bands.html")).toContain("Spread of y over time");
});

it("counts failed members, and fails itself only when none is left", () => {
  const some = here.json("ensemble blow-up.ode --vary y=0.1..0.9 --count 40 --out ends.csv");
  expect(some.failures).toBe(csv(here.read("ends.csv")).rows.filter(([, start]) => start > 0.5).length);
  const before = here.read("ends.csv");
  expect(here.run("ensemble blow-up.ode --vary y=1..2 --count 4 --out ends.csv").status).toBe(1);
  expect(here.read("ends.csv")).toBe(before);
});

it("merges the shards' warnings, and no shards of a module that has changed", () => {
  const run = "ensemble rate.mjs --vary y1=1..2 --count 4 --method euler --step 1 --shard";
  const writeModel = (rate) =>
    here.write("rate.mjs", `const K = ${rate}; export default { f(t, y, d) { d[0] = -K * y[0]; }, y0: [1], t1: 2 };`);
  writeModel(1);
  for (const i of [1, 2]) here.write(`rate-${i}.json`, JSON.stringify(here.json(`${run} ${i}/2`)));
  expect(here.json("merge rate-1.json rate-2.json").warnings.join()).toMatch(/hard.*: Of 2 members solved again/);
  writeModel(2);
  here.write("changed.json", JSON.stringify(here.json(`${run} 2/2`)));
  expect(here.run("merge rate-1.json changed.json").stderr).toContain("different runs");
});

it("gives rows and statistics over time for a grid with doses, and merges them", () => {
  const run =
    "ensemble decay.ode --grid k=1..2:3 --data doses.csv --dose y=amount --every 1 --measure area=integral(y)";
  const exact = (k, t) =>
    [
      [0, 1],
      [0.5, 2],
      [1.5, 2],
    ].reduce((y, [at, dose]) => y + (t >= at ? dose * Math.exp(k * (at - t)) : 0), 0);
  const { header, rows } = csv(here.run(run).stdout);
  expect(header).toEqual(["member", "t", "k_in", "y", "status", "area"]);
  expect(rows.map(([member, t]) => [member, t])).toEqual([0, 1, 2].flatMap((m) => [0, 1, 2].map((t) => [m, t])));
  for (const [, t, k, y, , area] of rows) {
    expect([y, area]).toEqual([exact(k, t), (5 - exact(k, 2)) / k].map((value) => expect.closeTo(value, 5)));
  }
  for (const i of [1, 2])
    here.write(`t${i}.json`, JSON.stringify(here.json(`${run} --shard ${i}/2 --out t${i}.parquet`)));
  expect(here.bytes("t1.parquet").subarray(-4).toString()).toBe("PAR1");
  const { overTime, quantiles } = here.json("merge t1.json t2.json");
  expect(overTime).toMatchObject({ t: [0, 1, 2], count: [3, 3, 3] });
  expect(overTime.quantiles.y["0.5"]).toEqual(rows.slice(3, 6).map((row) => row[3]));
  expect(quantiles.area["0.5"]).toBe(rows[3][5]);
});
