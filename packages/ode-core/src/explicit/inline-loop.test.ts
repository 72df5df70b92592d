import { describe, expect, test } from "vitest";
import { builtinProblems, integrate, methods, solve } from "../index.js";
import { fehlberg, scalar, vanDerPol } from "../problems.fixture.js";

const pulse = { ...scalar((t, y) => (t > 2 ? -y : Math.sin(9 * t)), 1, 5), discontinuities: [2] };
const cases = [
  [fehlberg, {}],
  [{ ...builtinProblems.kepler, t1: -20 }, { every: 3 }],
  [vanDerPol(20, 30), { save: "end" }],
  [pulse, { tEval: [0.5, 2, 2.5] }],
  [fehlberg, { maxSteps: 7 }],
] as const;

// `integrate` takes its steps one by one, and `solve` runs an inline loop.
describe.each(methods.filter(({ tableau }) => tableau))("$name", (method) => {
  test.each(method.errorOrder ? [1 / 128, undefined] : [1 / 128])(
    "takes in an inline loop the driver's own steps, with step %s",
    (step) => {
      for (const [problem, output] of cases) {
        const options = { ...output, method, step };
        const { t, y, status, stats } = solve(problem, options);
        const stepwise = integrate(problem, options);
        expect([...stepwise]).toEqual(t.map((time, i) => ({ t: time, y: y[i] })));
        expect(stepwise.outcome).toMatchObject({ status, stats });
      }
    },
  );
});
