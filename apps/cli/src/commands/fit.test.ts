import { expect, test } from "vitest";
import { csv, workspace } from "../command.fixture.js";

const MODEL = "# One compartment\r\na'=-k*a\r\naux conc=a/v\r\npar k=1, v=1 # guesses\r\n@ total=6\r\n";
const rows = (id: string, v: number) => [
  `${id},0,10,.`,
  ...[1, 2, 4, 6].map((t) => `${id},${t},.,${(10 * Math.exp(-0.3 * t)) / v}`),
];
const { run, json, read } = workspace({
  "drug.ode": MODEL,
  "levels.csv": ["id,time,amt,conc", ...rows("p", 2), ...rows("q", 4)].join("\n"),
});
const FIT = "fit drug.ode --data levels.csv --group id --dose a=amt --restarts 0";

test("writes the user's file with the estimates, a report and the JSON", () => {
  const result = json(`${FIT} --free k=0.. --each v=0.1..10 --out fitted.ode --report fit.html`);
  expect(result).toMatchObject({ converged: true, warnings: [], count: 8, groups: [{ name: "p" }, { name: "q" }] });
  expect(result.estimates.k).toBeCloseTo(0.3, 5);
  expect(result.groups[1].estimates.v).toBeCloseTo(4, 4);
  expect(read("fitted.ode").replace(/k=[\d.]+, v=[\d.]+/, "k=1, v=1")).toBe(MODEL);
  const solved = csv(run("solve fitted.ode --data levels.csv --where id=p --group id --dose a=amt --every 6").stdout);
  expect(solved.rows[1][2]).toBeCloseTo((10 * Math.exp(-1.8)) / 3, 4);
  for (const title of ["conc: data and fit, trajectory q", "Residuals of conc", "Hidden state a"]) {
    expect(read("fit.html")).toContain(title);
  }
}, 60_000);

test("a fit that does not converge has status 1", () => {
  const { status, stdout, stderr } = run(`${FIT} --free k,v --set v=300 --iterations 1`);
  expect(status).toBe(1);
  expect(stdout).toMatch(/^name +estimate +standard error/);
  expect(stderr).toMatch(/did not converge.*--iterations/);
});

test.each([
  ["--free k --out drug.ode", /would overwrite the input drug.ode/],
  ["--free k=2", /A first guess goes in the model/],
  ["--free k --hidden 4", /needs --learn/],
])("refuses %s", (flags, message) => {
  const { status, stderr } = run(`${FIT} ${flags}`);
  expect([status, read("drug.ode")]).toEqual([2, MODEL]);
  expect(stderr).toMatch(message);
});
