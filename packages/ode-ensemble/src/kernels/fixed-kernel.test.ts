import { deepStepper, describeBase } from "@deep-euler/deep-stepper";
import { configure, getMethod, methods, rungeKutta, solve } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { alone, asFunction, collect, gap, randomNetwork, startsOf } from "../members.fixture.js";

const forced = parseModel(
  "x' = v\nv' = -sin(x)/m - c*v + 0.5*cos(w*t)\npar m=1, c=0.1, w=1.3\ninit x=1\n@ t0=1, total=2.05",
);
const members = { vary: { v: [-1, 1], m: [1, 2], w: [1, 2] }, count: 101 };
const kutta = rungeKutta({
  name: "kutta",
  order: 3,
  a: [[], [0.5], [-1, 2]],
  b: [1 / 6, 2 / 3, 1 / 6],
  c: [0, 0.5, 1],
});

function worstGap(problem, result, options) {
  return Math.max(...result.members.map((member) => gap(member.finals, solve(alone(problem, member), options).end.y)));
}

test.each([...methods.filter(({ tableau }) => tableau), kutta])(
  "$name takes the steps of a single solve",
  async (method) => {
    const result = await collect(forced, { ...members, method, step: 0.1 });
    expect(result).toMatchObject({ backend: "simd", fused: true, precision: "float64", failures: 0 });
    expect(worstGap(forced, result, { method, step: 0.1 })).toBeLessThan(1e-13);
  },
);

test("float32 differs by its rounding", async () => {
  const result = await collect(forced, { ...members, method: "rk4", step: 0.1, precision: "float32" });
  expect(worstGap(forced, result, { method: "rk4", step: 0.1 })).toSatisfy((error) => error > 1e-9 && error < 1e-6);
});

test.each([
  ["euler", "float64", "simd", 1e-13],
  ["rk4", "float64", "simd", 1e-13],
  ["heun", "float32", "simd", 3e-6],
  ["heun", "float64", "js", 1e-13],
  ["rosenbrock", "float64", "simd", 1e-9],
  ["rosenbrock", "float64", "js", 1e-12],
  ["linear-implicit", "float64", "simd", 1e-12],
  ["hold", "float64", "simd", 1e-13],
])(
  "a corrector on %s in %s agrees with deepStepper, with every kind of input",
  async (base, precision, backend, bound) => {
    const inputs = ["t", "t+dt", "dt", "v", "x", "x'", "v'", "m", "c", "2.5", "sin(1.3*t)", "cos(1.3*t)", "v"];
    const info = { base: describeBase(getMethod(base)), inputs, source: "imported" };
    const corrector = { info, network: randomNetwork([inputs.length, 6, 5, 2], "rational") };
    const result = await collect(forced, { ...members, corrector, step: 0.3, precision, backend, guard: "off" });
    expect(result).toMatchObject({ backend, fused: backend === "simd", warnings: [] });
    expect(worstGap(forced, result, { method: deepStepper(base, corrector), step: 0.3 })).toBeLessThan(bound);
    expect(worstGap(forced, result, { method: "rk4", step: 0.3 })).toBeGreaterThan(1e-3);
  },
);

test("members that share a start but not their parameters share no slope", async () => {
  const options = { method: "rosenbrock", step: 0.5 };
  const result = await collect(asFunction(forced), { vary: { m: [1, 2] }, count: 5, ...options });
  expect(worstGap(forced, result, options)).toBeLessThan(1e-12);
});

test.each([
  { method: "rk4", step: 0.05 },
  { rtol: 1e-6, atol: 1e-6 },
])("float32 keeps the phase of a forcing far from t = 0: %j", async (options) => {
  const late = parseModel("y' = cos(w*t)\npar w=1\n@ t0=1e7, total=10");
  const {
    members: [one, two],
  } = await collect(late, { starts: startsOf(["w"], [1], [1.5]), precision: "float32", ...options });
  const exact = (w) => (Math.sin(w * (1e7 + 10)) - Math.sin(w * 1e7)) / w;
  expect(gap([...one.finals, ...two.finals], [exact(1), exact(1.5)])).toBeLessThan(1e-5);
});

test("a member that float32 fails is solved again in float64", async () => {
  const rate = parseModel("x' = (x - 1)/(1 - exp(1 - x))\n@ total=1");
  for (const options of [{ method: "rk4", step: 0.1 }, { rtol: 1e-5 }]) {
    const {
      members: [near],
    } = await collect(rate, { starts: startsOf(["x"], [1 + 1e-9]), precision: "float32", ...options });
    expect(near.status).toBe("success");
    expect(gap(near.finals, solve(alone(rate, near)).end.y)).toBeLessThan(1e-4);
  }
});

const chain = (size) =>
  parseModel(
    Array.from({ length: size }, (_, i) => `x${i}' = sin(x${(i + 1) % size})*k - x${i}*x${(i + 2) % size} + cos(t)`)
      .join("\n")
      .concat("\npar k=1\n@ total=1"),
  );

test("a step that is cut into several passes gives the same numbers", async () => {
  const model = configure(chain(12), { set: { x3: 1e7 / 3e6 } });
  const vary = { x0: [0, 1], k: [0.5, 1] };
  expect(
    worstGap(model, await collect(model, { vary, count: 9, method: "rk4", step: 0.1 }), { method: "rk4", step: 0.1 }),
  ).toBeLessThan(1e-13);
  expect(
    worstGap(model, await collect(model, { vary, count: 60, rtol: 1e-8 }), { rtol: 1e-11, atol: 1e-12 }),
  ).toBeLessThan(1e-7);
});

test("a model too large to unroll gives the same numbers from loops", async () => {
  const model = chain(150);
  const options = { method: "dop853", step: 0.5 };
  const result = await collect(model, { vary: { x0: [0, 1] }, count: 3, ...options });
  expect(result).toMatchObject({ backend: "simd", fused: true, warnings: [] });
  expect(worstGap(model, result, options)).toBeLessThan(1e-13);
});

test("a model past the limit for one kernel runs in JavaScript and says so", async () => {
  const huge = parseModel("x[1..4000]' = sum(1,4)of(sin(i'*x[j])*cos(x[j]/i'))\n@ total=1");
  const options = { vary: { x1: [0, 1] }, count: 1, method: "euler", step: 1 };
  expect(await collect(huge, options)).toMatchObject({
    backend: "js",
    fused: false,
    failures: 0,
    warnings: [expect.stringMatching(/limit for one kernel is 100000/)],
  });
  await expect(collect(huge, { ...options, backend: "simd" })).rejects.toThrow(/cannot run this.*limit/);
});

test.each([
  ["hold", ["x"], []],
  ["hold", ["x", "m"], [4]],
  ["euler", ["x", "v"], []],
  ["euler", ["dt"], [3]],
])("a corrector on %s may read only %j, with hidden layers of %j", async (base, inputs, hidden) => {
  const model = parseModel("x' = v\nv' = -x/m\nz' = x\npar m=1\ninit x=1\n@ total=1");
  const info = { base: describeBase(getMethod(base)), inputs, source: "imported" };
  const corrector = { info, network: randomNetwork([inputs.length, ...hidden, 3], "rational") };
  const result = await collect(model, {
    vary: { m: [1, 2], x: [0, 1] },
    count: 5,
    corrector,
    step: 0.25,
    guard: "off",
  });
  expect(worstGap(model, result, { method: deepStepper(base, corrector), step: 0.25 })).toBeLessThan(1e-13);
});
