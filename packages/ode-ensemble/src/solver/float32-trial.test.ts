import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { drawMembers, solveEnsemble } from "../index.js";
import { collect } from "../members.fixture.js";

test.each([
  ["an ordinary model", "float32", "x'=v\nv'=-x\ninit x=1", { v: [0, 1] }, 1e-9],
  [
    "a varied frequency at a late time",
    "float64",
    "x'=-x+sin(w*t)\npar w=6\n@ t0=20000, total=10",
    { w: [6, 7] },
    1e-9,
  ],
  ["a small swing about a large value", "float64", "x'=v\nv'=100000-x\ninit x=100001", { v: [0, 1] }, 1e-9],
  ["tiny starts", "float64", "x'=-x\n@ total=1", { x: [1e-50, 2e-50] }, 1e-60],
])("at a loose rtol, %s gets %s", async (_, precision, text, vary, atol) => {
  const model = parseModel(text);
  const { names, values } = drawMembers(model, { vary, count: 8 });
  for (const members of [{ vary, count: 8 }, { starts: { names, values } }]) {
    const result = await solveEnsemble(model, { ...members, rtol: 1e-5, atol });
    expect(result.precision).toBe(precision);
    expect(result.observedError.max).toBeLessThan(1e-4);
  }
});

test("a term that underflows in float32 keeps the members in float64, or is warned of", async () => {
  const model = parseModel("c'=-c/10\ne'=c^n/(km^n+c^n)\npar km=1e-6, n=4\ninit c=5e-6\n@ total=60");
  const options = { vary: { n: [1, 6.5] }, count: 200, rtol: 1e-4, audit: 0 };
  const result = await collect(model, options);
  const exact = (n) => (10 / n) * Math.log((1 + 5 ** n) / (1 + (5 * Math.exp(-6)) ** n));
  expect(result.precision).toBe("float64");
  for (const { set, finals } of result.members) expect(Math.abs(finals[1] / exact(set.n) - 1)).toBeLessThan(1e-3);
  expect((await collect(model, { ...options, precision: "float32" })).warnings).toEqual([
    expect.stringMatching(/ends of float32's range/),
  ]);
});

test("a sigmoid that saturates, and a switch that no varied parameter moves, leave float32 open", async () => {
  const model = parseModel("x'=(t<on)-k*x+1/(1+exp(200-x))\npar k=1, on=2\n@ total=3");
  const options = { count: 8, rtol: 1e-4 };
  expect((await solveEnsemble(model, { ...options, vary: { k: [1, 2] } })).precision).toBe("float32");
  await expect(solveEnsemble(model, { ...options, vary: { on: [1, 2] }, precision: "float32" })).rejects.toThrow(
    /rounding on would move/,
  );
});

test("float32 that was asked for is warned of where it blurs a narrow window", async () => {
  const model = parseModel("u'=1\nx'=1e4*heav(u-a)*heav(a+1e-4-u)\ninit x=1\npar a=0.5\n@ total=1");
  const options = { vary: { a: [0.4, 0.6] }, count: 4, rtol: 1e-5, precision: "float32", audit: 0 };
  expect((await solveEnsemble(model, options)).warnings).toEqual([
    expect.stringMatching(/float32 missed the tolerance/),
  ]);
});
