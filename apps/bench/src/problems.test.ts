import { solve } from "@deep-euler/ode-core";
import { compileEnsemble } from "@deep-euler/ode-ensemble";
import { describe, expect, test } from "vitest";
import { loadModel } from "./problems.js";

// From the Test Set for IVP Solvers (University of Bari), rounded to ten digits.
const PUBLISHED = {
  hires: [
    7.371312573e-4, 1.442485726e-4, 5.888729741e-5, 1.175651343e-3, 2.386356199e-3, 6.238968253e-3, 2.849998395e-3,
    2.850001605e-3,
  ],
  pollu: [
    5.64625548e-2, 1.34248413e-1, 4.139734331e-9, 5.523140207e-3, 2.018977262e-7, 1.464541863e-7, 7.784249119e-2,
    3.245075353e-1, 7.494013384e-3, 1.622293157e-8, 1.135863833e-8, 2.230505976e-3, 2.087162883e-4, 1.396921017e-5,
    8.964884857e-3, 4.352846369e-18, 6.899219696e-3, 1.007803037e-4, 1.772146514e-6, 5.682943292e-5,
  ],
  oregonator: [1.00081487, 1228.178522, 132.0554943],
  robertson: [2.08334015e-8, 8.33336077e-14, 0.9999999792],
};

describe.each(Object.entries(PUBLISHED))("%s reaches its published end values", (name, published) => {
  const model = loadModel(name);
  const options = { method: "rosenbrock", rtol: 1e-8, atol: published.map((value) => 1e-9 * value) };
  const largestRelativeError = (end) => Math.max(...published.map((value, i) => Math.abs(end[i] / value - 1)));

  test("in a single solve", () => {
    expect(largestRelativeError(solve(model, { ...options, save: "end" }).end.y)).toBeLessThan(1e-6);
  });

  test("in an ensemble", async () => {
    const kernel = await compileEnsemble(model, { ...options, varied: [model.states[0]] });
    const finals = new Float64Array(published.length);
    kernel.run(model.y0, 1, finals, new Uint8Array(1));
    expect(largestRelativeError(finals)).toBeLessThan(1e-6);
  });
});
