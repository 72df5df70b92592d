import { solve } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, it } from "vitest";
import { BLOW_UP, csv, DECAY, workspace } from "../command.fixture.js";

const here = workspace({
  "decay.ode": DECAY,
  "aux.ode": `${DECAY}aux twice=2*y\n@ dt=0.75\n`,
  "stiff.ode": "y'=cos(t)-1e7*(y-sin(t))\n@ total=10\n",
  "cell.ode": "v'=2-v\nglobal 1 v-1 {v=0}\n@ total=7\n",
  "drug.ode": "c'=rate-k*c\naux input=rate\npar k=0.5,rate=0\n@ total=4,dt=1\n",
  "inputs.csv": "t,amt,flow\n0,10,0\n2,4,1\n",
  "blow-up.ode": BLOW_UP,
  "names.mjs": `export default { f(t, y, d) { d[0] = 1; d[1] = 0; }, y0: [0, -0], t1: 1,
    name: "<script>alert(1)</script>", states: ['=1+1,"x"', "<img src=x onerror=alert(1)>"] };`,
  "throws.mjs":
    "export default { f(t, y, d) { if (t > 0.5) throw new Error('my own fault'); d[0] = 1; }, y0: [0], t1: 1 };",
});

it("writes the start and every step, in numbers that read back exactly", () => {
  const { header, rows } = csv(here.run("solve decay.ode --method rk4 --step 0.1 --to 1").stdout);
  const expected = solve({ ...parseModel(DECAY), t1: 1 }, { method: "rk4", step: 0.1 });
  expect(header).toEqual(["t", "y"]);
  expect(rows).toHaveLength(11);
  expect(rows).toEqual(expected.t.map((t, k) => [t, expected.y[k][0]]));
});

it("takes the model's dt for rows only with adaptive steps, and adds aux quantities", () => {
  const adaptive = csv(here.run("solve aux.ode").stdout);
  expect(adaptive.header).toEqual(["t", "y", "twice"]);
  expect(adaptive.rows.map(([t]) => t)).toEqual([0, 0.75, 1.5, 2]);
  for (const [t, , twice] of adaptive.rows) expect(twice).toBeCloseTo(2 * Math.exp(-t), 5);
  expect(csv(here.run("solve aux.ode --step 1").stdout).rows.map(([t]) => t)).toEqual([0, 1, 2]);
});

it("applies --from, --to and --set, also backward in time", () => {
  const result = here.json("solve decay.ode --from 1 --to 0 --set K=2 --set y=3 --every 0.5 --rtol 1e-10");
  expect(result.rows.map(([t]: number[]) => t)).toEqual([1, 0.5, 0]);
  expect(result.final.y).toBeCloseTo(3 * Math.exp(2), 6);
});

it("keeps rows in --out and JSON on standard output", () => {
  const result = here.json("solve example1 --every 5 --out rows.csv");
  expect(result).not.toHaveProperty("rows");
  expect(csv(here.read("rows.csv")).rows.at(-1)).toEqual([10, result.final.y]);
  expect(result.final.y).toBeCloseTo(11 ** 1.5 * Math.log(11), 3);
});

it("prints the rows so far of a failed solve, and exits with status 1", () => {
  const { status, stdout, stderr } = here.run("solve blow-up.ode --report failed.html");
  expect(status).toBe(1);
  expect(csv(stdout).rows.at(-1)?.[0]).toBeCloseTo(1, 3);
  expect(stderr).toMatch(/^error: /m);
  expect(here.read("failed.html")).toContain("failed.");
});

it("keeps a module's names as text in the CSV and the report", () => {
  const { stdout } = here.run("solve names.mjs --step 1 --report names.html");
  expect(stdout.split("\n").slice(0, 2)).toEqual([`t,"'=1+1,""x""",<img src=x onerror=alert(1)>`, "0,0,-0"]);
  expect(here.read("names.html")).toContain("alert(1)");
  expect(here.read("names.html")).not.toMatch(/<script|<img/);
});

it("reports an exception in a module's f without a stack trace", () => {
  const { status, stderr } = here.run("solve throws.mjs");
  expect(status).toBe(1);
  expect(stderr).toContain("my own fault");
  expect(stderr).not.toMatch(/^\s+at /m);
});

it("solves a stiff model with no flags and no advice", () => {
  const result = here.json("solve stiff.ode");
  expect(result).toMatchObject({ method: "auto", warnings: [], final: { y: expect.closeTo(Math.sin(10), 5) } });
  expect(result.steps).toBeLessThan(1000);
});

it("applies a model's events, and reports measures across them", () => {
  const { measures, events } = here.json("solve cell.ode --measure spikes=count(v>1) --measure early=at(v,0.5)");
  expect(measures).toEqual({ spikes: 10, early: expect.closeTo(2 - 2 * Math.exp(-0.5), 5) });
  expect(events[9].t).toBeCloseTo(10 * Math.LN2, 4);
  expect(here.run("solve cell.ode --measure never=first(v>3)").stderr).toBe("never = NaN (never)\n");
  expect(here.run("solve cell.ode --measure late=at(v,8)")).toMatchObject({ status: 2, stdout: "" });
});

it("takes doses and signals from a table, and aux quantities follow the signal", () => {
  const { rows } = csv(here.run("solve drug.ode --data inputs.csv --dose c=amt --signal rate=flow").stdout);
  const dosed = 10 / Math.E + 4;
  expect(rows.map(([, , input]) => input)).toEqual([0, 0, 1, 1, 1]);
  expect([0, 2, 4].map((k) => rows[k][1])).toEqual(
    [10, dosed, 2 + (dosed - 2) / Math.E].map((c) => expect.closeTo(c, 4)),
  );
});
