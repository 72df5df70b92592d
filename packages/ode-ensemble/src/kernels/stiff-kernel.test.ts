import { getMethod, solve } from "@deep-euler/ode-core";
import { AdaptiveKernel, laneFormats, wasmTarget } from "@deep-euler/ode-kernel/internal";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { compileEnsemble, drawMembers } from "../index.js";
import { alone, collect, gap, startsOf } from "../members.fixture.js";

const worst = ({ members }, exact) => Math.max(...members.map((member) => gap(member.finals, exact(member.set))));

test.each([
  ["rosenbrock", "float64", 1e-8],
  ["rosenbrock", "float32", 1e-4],
  ["auto", "float64", 1e-8],
  ["auto", "float32", 1e-4],
])("%s in %s follows a forced stiff state in few steps", async (method, precision, rtol) => {
  const model = parseModel("x' = -k*(x - sin(t)) + cos(t)\ny' = x\npar k=1\n@ total=3");
  const starts = startsOf(["k"], [1e2], [1e4], [1e5], [1e6], [1e9]);
  const result = await collect(model, { starts, method, precision, rtol, atol: rtol, maxSteps: 2000 });
  expect(result).toMatchObject({ backend: "simd", fused: true, precision, failures: 0, warnings: [] });
  expect(worst(result, () => [Math.sin(3), 1 - Math.cos(3)])).toBeLessThan(10 * rtol);
});

test("a stiff solve runs backward", async () => {
  const model = { ...parseModel("x' = k*(x - sin(t)) + cos(t)\npar k=1"), t1: -3 };
  const result = await collect(model, { starts: startsOf(["k"], [1e6]), maxSteps: 500 });
  expect(worst(result, () => [Math.sin(-3)])).toBeLessThan(1e-5);
});

test.each(["rosenbrock", "linear-implicit"])("%s takes the fixed steps of a single solve", async (method) => {
  const model = parseModel(
    "a' = -k*a*b + c\nb' = -k*a*b + sin(t)^2\nc' = k*a*b - c\npar k=1\ninit a=1, b=0.5\n@ total=1",
  );
  const options = { method, step: 0.1 };
  const result = await collect(model, { vary: { k: [1, 20] }, count: 7, ...options });
  expect(result.fused).toBe(true);
  expect(worst(result, (set) => solve(alone(model, { set }), options).end.y)).toBeLessThan(1e-8);
});

test("a zero on the diagonal is left to the solver that pivots", async () => {
  // With k = 4 the first entry of I/(γh) − J is exactly 0, though the matrix is regular.
  const model = parseModel("x' = k*x - 9*y\ny' = 9*x - 9*y\npar k=1\ninit x=1\n@ total=2");
  const options = { method: "rosenbrock", step: 1 };
  const result = await collect(model, { starts: startsOf(["k"], [1], [4], [4 + 1e-13]), ...options });
  expect(result.failures).toBe(0);
  expect(worst(result, (set) => solve(alone(model, { set }), options).end.y)).toBeLessThan(1e-12);
});

test.each([
  ["a kink", "h' = 1 - t/50 - 1e9*max(h - 2, 0)\n@ total=60", 1],
  ["a saturating sink", "h' = 1 + t/50 - 2*h/(1e-6 + h)\n@ total=100", 25],
])("a state does not freeze where %s lets go", async (_, text, end) => {
  const model = parseModel(text);
  const result = await collect(model, { starts: startsOf(["h"], [0]), method: "rosenbrock", rtol: 1e-6, atol: 1e-6 });
  expect(worst(result, () => [end])).toBeLessThan(2e-3);
});

test("a large model gets loops, and the same answer", async () => {
  const size = 90;
  const lines = Array.from({ length: size }, (_, i) => {
    const [left, right] = [i + size - 1, i + 1].map((j) => `u${j % size}`);
    return `u${i}' = k*(${left} - 2*u${i} + ${right}) - u${i} + cos(t)\ninit u${i}=${Math.cos((2 * Math.PI * i) / size)}`;
  });
  const ring = parseModel(`${lines.join("\n")}\npar k=1\n@ total=1`);
  const exact = ({ k }) =>
    ring.y0.map(
      (start) =>
        start * Math.exp(-1 - 4 * k * Math.sin(Math.PI / size) ** 2) + (Math.cos(1) + Math.sin(1) - Math.exp(-1)) / 2,
    );
  const result = await collect(ring, { starts: startsOf(["k"], [1], [300], [1e6]), maxSteps: 500 });
  expect(result).toMatchObject({ fused: true, failures: 0, warnings: [] });
  expect(worst(result, exact)).toBeLessThan(1e-5);
});

test("auto goes back to the explicit method, and a member's result does not depend on its neighbours", async () => {
  // Stiff at first, and then a fast oscillation for which rosenbrock alone needs over 4,000 steps.
  const model = parseModel("z' = -k*exp(-20*t)*(z - 1)\nx' = 30*v\nv' = -30*x\npar k=1\ninit x=1\n@ total=10");
  const { names, values, count } = drawMembers(model, { vary: { k: [1e6, 1e8] }, count: 60 });
  const kernel = await compileEnsemble(model, { varied: names, maxSteps: 2500 });
  const [together, apart, statuses] = [new Float64Array(3 * count), new Float64Array(3 * count), new Uint8Array(count)];
  kernel.run(values, count, together, statuses);
  for (let m = 0; m < count; m++) kernel.run(values.subarray(m), 1, apart.subarray(3 * m), new Uint8Array(1));
  expect(statuses).toEqual(new Uint8Array(count));
  expect(together).toEqual(apart);
  expect(gap(together.subarray(0, 3), [1, Math.cos(300), -Math.sin(300)])).toBeLessThan(1e-3);
  const implicit = await collect(model, { starts: startsOf(["k"], [1e6]), method: "rosenbrock", maxSteps: 2500 });
  expect(implicit.failures).toBe(1);
});

test.each(["tsit5", "rosenbrock"])(
  "%s's kernel keeps a fractional power's operand at 0, but only within tolerance",
  (method) => {
    const outcome = (text) => {
      const spec = {
        model: { problem: parseModel(text), varied: [] },
        method: getMethod(method),
        format: laneFormats.float64,
      };
      const rows = { y: Float64Array.of(1), p: new Float64Array(0), t: Float64Array.of(0) };
      const course = {
        segment: { from: 0, to: 99, low: 0, high: 99 },
        to: 99,
        rtol: [1e-6],
        atol: [1e-9],
        maxSteps: 1000,
      };
      let failed = false;
      new AdaptiveKernel(wasmTarget, spec).advance(rows, Int32Array.of(0), course, () => {
        failed = true;
      });
      return failed ? Number.NaN : rows.y[0];
    };
    expect(Math.abs(outcome("x' = -sqrt(x)"))).toBeLessThan(1e-8);
    expect(Math.abs(outcome("x' = -x - x^1.3"))).toBeLessThan(1e-8);
    expect(outcome("x' = -1 - sqrt(x)")).toBeNaN();
  },
);
