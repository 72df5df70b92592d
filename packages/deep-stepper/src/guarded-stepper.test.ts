import { referenceSolve, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { oscillator, ringCorrector } from "./correctors.fixture.js";
import { deepStepper } from "./index.js";

const method = deepStepper("euler", ringCorrector(), { guard: "error" });

test("an event that comes and goes within one long step is found, and its step is classical", () => {
  const events = [{ when: (_t, y) => y[1] + 1.499, direction: "falling" as const, apply: (_t, y) => y.set([1.5, 0]) }];
  const [corrected, reference] = [
    solve({ ...oscillator, events }, { method }),
    referenceSolve({ ...oscillator, events }),
  ];
  expect(reference.events).toHaveLength(13);
  expect(corrected.events.map(({ t }) => t)).toEqual(reference.events.map(({ t }) => expect.closeTo(t, 4)));
  expect(corrected).toMatchObject({ status: "success", warnings: [], fallbacks: 0 });
});

test("a crossing that does not end the solve leaves the grid as it was", () => {
  const solution = solve(oscillator, { method, events: [{ when: (_t, y) => y[0], terminal: 2 }] });
  expect(solution.t).toEqual([0, 1, 2, 3, 4, expect.closeTo(1.5 * Math.PI, 6)]);
});

test("doses and measures are right between long steps", () => {
  const schedule = [{ t: 2.5, doses: [{ state: 0, amount: 0.2 }] }];
  const measures = [{ name: "peak", kind: "max" as const, value: (_t, y) => y[1] }];
  const problem = { ...oscillator, schedule, measures };
  const [corrected, reference] = [solve(problem, { method }), referenceSolve(problem)];
  expect(corrected.end.y[0]).toBeCloseTo(reference.end.y[0], 6);
  expect(corrected.measures.peak).toBeCloseTo(reference.measures.peak, 6);
});
