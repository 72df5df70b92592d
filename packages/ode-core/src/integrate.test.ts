import { expect, test } from "vitest";
import { integrate, solve } from "./index.js";
import { distance, oscillator, scalar } from "./problems.fixture.js";

const stop = { when: (t) => t - 7.25, terminal: true };

test.each([{}, { every: 0.01 }, { step: 0.3 }, { save: "end" as const }, { every: 1, events: [stop] }])(
  "it gives the rows of solve, with %o",
  async (options) => {
    const { t, y, at: _at, ...outcome } = solve(oscillator, options);
    const rows = t.map((time, i) => ({ t: time, y: y[i] }));
    const integrator = integrate(oscillator, options);
    expect(integrator.outcome).toBeUndefined();
    expect([...integrator]).toEqual(rows);
    expect(integrator.outcome).toEqual(outcome);
    const awaited = [];
    for await (const row of integrate(oscillator, options)) awaited.push(row);
    expect(awaited).toEqual(rows);
  },
);

test("it works only on demand, and resumes after a break", () => {
  const integrator = integrate({ ...oscillator, t1: 1e8 }, { every: 0.5 });
  for (const { t } of integrator) if (t === 2) break;
  expect(integrator.next().value.t).toBe(2.5);
});

test("advanceTo follows the caller's clock to the end", () => {
  const integrator = integrate(oscillator);
  for (let frame = 0; frame < 600; frame++) {
    const { t, y } = integrator.advanceTo(frame / 60);
    expect(t).toBe(frame / 60);
    expect(distance(y, [Math.sin(t), Math.cos(t)])).toBeLessThan(1e-5);
  }
  expect(() => integrator.advanceTo(1)).toThrow("cannot go back");
  expect(integrator.advanceTo(99)).toEqual(solve(oscillator).end);
});

test("a failure ends the rows and shows in the outcome", () => {
  const integrator = integrate(scalar((_t, y) => y * y, 1, 2));
  expect(integrator.advanceTo(1.5).t).toBeCloseTo(1, 4);
  expect(integrator.next().done).toBe(true);
  expect(integrator.outcome.status).toBe("step-too-small");
});
