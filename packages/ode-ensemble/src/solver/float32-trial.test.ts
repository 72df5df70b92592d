import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { drawMembers, solveEnsemble } from "../index.js";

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
