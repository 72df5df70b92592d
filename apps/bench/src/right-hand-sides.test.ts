import { paramValues, referenceSolve } from "@deep-euler/ode-core";
import { createRandom, drawProblem } from "@deep-euler/ode-core/sampling";
import { expect, test } from "vitest";
import { loadModel, problems } from "./problems.js";
import { rightHandSides } from "./right-hand-sides.js";

test.each(problems)("the peers solve the same $name as the model file", ({ name, vary }) => {
  const model = drawProblem(loadModel(name), vary, createRandom(0, "test"));
  // Unequal parameters, so that two in the wrong order show.
  const p = paramValues(model).map((value, i) => value * (1 + 0.1 * i));
  const { t, y } = referenceSolve(model, { every: model.t1 / 20 });
  expect(model.t0).toBe(0);
  expect(t).toHaveLength(21);
  for (const [k, state] of y.entries()) {
    const [fromFile, byHand] = [model.f, rightHandSides[name]].map((f) => {
      const dydt = new Float64Array(state.length);
      f(t[k], state, dydt, p);
      return [...dydt];
    });
    expect(byHand).toEqual(fromFile.map((value) => expect.closeTo(value, 10)));
  }
});
