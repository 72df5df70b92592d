import { deepStepper } from "@deep-euler/deep-stepper";
import { referenceSolve, solve } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { fitModel } from "./fit-model.js";
import { learnTerm } from "./learn-term.js";
import { measure, set, times } from "./measurements.fixture.js";

const linear = parseModel("x'=v\nv'=-k*x-c*v\npar k=1.5,c=0.2\ninit x=1.5\n@ total=12");
const small = { free: ["k", "c"], hidden: [2], restarts: 0, backend: "js" } as const;

test("learns a cubic spring from positions alone, and its corrector forecasts from another start", async () => {
  const truth = parseModel("x'=v\nv'=-x-0.4*x^3-0.2*v\ninit x=1.5\n@ total=12");
  const fit = await learnTerm(linear, [measure(truth, times(40, 0.3), { x: 0.005 })], small);
  const { term, corrector, heldOut, plain } = fit;
  if (!term || !corrector || !heldOut) throw new Error(fit.notes.join());
  expect(term.outputs).toEqual(["v"]);
  expect(term.profiles[0].input).toBe("x");
  expect(heldOut.withTerm).toBeLessThan(0.3 * heldOut.plain);
  expect(term.evaluate({ x: 1, v: 0 }).v - fit.estimates.k).toBeCloseTo(-1.4, 1);

  const start = { x: -1, v: 0.3 };
  const wanted = referenceSolve(set(truth, start)).end.y;
  const missOf = (y: Float64Array) => Math.hypot(y[0] - wanted[0], y[1] - wanted[1]);
  const corrected = solve(set(fit.problem, start), { method: deepStepper(corrector.info.base.name, corrector) });
  expect(missOf(corrected.end.y)).toBeLessThan(0.25 * missOf(solve(set(plain.problem, start)).end.y));

  const data = [measure(set(truth, start), times(10, 0.3), { x: 0 })];
  const again = await fitModel(fit.problem, data, { free: ["x", "v"], corrector, restarts: 0 });
  expect(again.estimates.v).toBeCloseTo(0.3, 1);
  await expect(fitModel(fit.problem, data, { free: ["k"], corrector })).rejects.toThrow(/made with k fixed/);
}, 60_000);

test("keeps no term where the model lacks nothing", async () => {
  const fit = await learnTerm(linear, [measure(linear, times(40, 0.3), { x: 0.05 })], small);
  expect(fit.term).toBeUndefined();
  expect(fit.estimates).toEqual(fit.plain.estimates);
  expect(fit.notes.join()).toMatch(/no term is kept/);
}, 60_000);
