import { parseModel } from "@deep-euler/ode-lang";
import { describe, expect, test } from "vitest";
import { compileEnsemble, memberStatuses } from "../index.js";
import { gap } from "../members.fixture.js";

/** Each member's final states, then its measures, and its status. */
async function run(text, name, values, options, changes) {
  const model = { ...parseModel(text), ...changes };
  const kernel = await compileEnsemble(model, { varied: [name], ...options });
  expect(kernel).toMatchObject({ backend: "simd", fused: true });
  const [size, width, count] = [model.y0.length, kernel.measures.length, values.length];
  const [finals, measures, statuses] = [
    new Float64Array(count * size),
    new Float64Array(count * width),
    new Uint8Array(count),
  ];
  kernel.run(Float64Array.from(values), count, finals, statuses, measures);
  return values.map((value, m) => ({
    value,
    numbers: [...finals.subarray(m * size, (m + 1) * size), ...measures.subarray(m * width, (m + 1) * width)],
    status: memberStatuses[statuses[m]],
  }));
}

const worst = (members, exact) => Math.max(...members.map(({ value, numbers }) => gap(exact(value), numbers)));

describe.each([
  ["auto", "float64", 1e-8],
  ["rosenbrock", "float64", 1e-8],
  ["dop853", "float64", 1e-8],
  ["tsit5", "float32", 1e-5],
])("%s in %s", (method, precision, rtol) => {
  const options = { method, precision, rtol, atol: rtol / 100, maxSteps: 20_000 };

  test("a cell spikes the right number of times, and measures see both sides of each reset", async () => {
    const measures = { n: "count(v>1)", when: "first(v>1)", top: "max(v)", area: "integral(v)" };
    const text = "v' = a - v\nglobal 1 v-1 {v=0}\npar a=2\n@ total=10";
    const members = await run(text, "a", [1.125, 1.5, 2, 3.25, 7], { ...options, measures });
    const exact = (a) => {
      const period = Math.log(a / (a - 1));
      const spikes = Math.floor(10 / period);
      const v = a * (1 - Math.exp(spikes * period - 10));
      return [v, spikes, period, 1, 10 * a - spikes - v];
    };
    expect(worst(members, exact)).toBeLessThan(200 * rtol);
  });

  test("peaks between steps have the right height and time, backward too", async () => {
    const measures = { a: "max(x)", b: "argmax(x)", c: "min(x*v)", d: "argmin(x)" };
    for (const t1 of [4, -4]) {
      const members = await run(
        "x' = w*v\nv' = -w*x\npar w=1\ninit v=1",
        "w",
        [1.25, 1.5, 1.75],
        { ...options, measures },
        { t1 },
      );
      const [top, bottom] = t1 > 0 ? [0.5, 1.5] : [-1.5, -0.5];
      const exact = (w) => [Math.sin(w * t1), Math.cos(w * t1), 1, (top * Math.PI) / w, -0.5, (bottom * Math.PI) / w];
      expect(worst(members, exact)).toBeLessThan(50 * rtol);
    }
  });

  test("a peak's height alone is as accurate", async () => {
    const members = await run("x' = w*v\nv' = -w*x\npar w=1\ninit v=1\n@ total=3", "w", [1.375, 1.5, 1.625, 1.75], {
      ...options,
      measures: { top: "max(2*x+1)", low: "min(x+v)" },
    });
    expect(worst(members, (w) => [Math.sin(3 * w), Math.cos(3 * w), 3, -Math.SQRT2])).toBeLessThan(10 * rtol);
  });

  test("no window in a state is stepped over, and roots that the states do not resolve are all found", async () => {
    const text = "x' = k\na' = heav((x-30)*(30.5-x))\nn' = 0\nglobal 1 sin(7*x)-0.9 {n=n+1}\npar k=1\n@ total=100";
    const members = await run(text, "k", [0.5, 1, 2], options);
    const exact = (k) => [100 * k, 0.5 / k, Math.ceil((700 * k - Math.asin(0.9)) / (2 * Math.PI))];
    expect(worst(members, exact)).toBeLessThan(200 * rtol);
  });

  test("a ball bounces until its events pile up", async () => {
    const text = "x' = v\nv' = -2\nglobal -1 x {v=-e*v}\npar e=1\ninit x=1\n@ total=4.5";
    const [lively, dead] = await run(text, "e", [0.75, 0.5], options);
    // Flights of 1.5, 1.125 and 0.84375 end at 4.46875.
    const [speed, rest] = [2 * 0.75 ** 4, 0.03125];
    expect(gap(lively.numbers, [speed * rest - rest ** 2, speed - 2 * rest])).toBeLessThan(50 * rtol);
    expect([lively.status, dead.status]).toEqual(["success", "endless-events"]);
  });
});

test("a reset sets off another event at the same time, and an event can end a member", async () => {
  const text = "x' = k\ny' = 0\nz' = 0\nglobal 1 y-1 {z=t;y=0;arret=1}\nglobal 1 x-1 {y=2}\npar k=1\n@ total=3";
  const members = await run(text, "k", [0.25, 0.5, 4], { measures: { top: "max(y)" } });
  expect(members.map(({ status }) => status)).toEqual(["success", "event", "event"]);
  expect(worst(members, (k) => (k < 0.3 ? [0.75, 0, 0, 0] : [1, 0, 1 / k, 2]))).toBeLessThan(1e-6);
});

test.each(["float64", "float32"])(
  "in %s, an event at an output time happens once, and before that row",
  async (precision) => {
    const model = parseModel("n' = 0\nx' = -x\nglobal 1 t-0.7 {n=n+1}\nglobal 1 t-0.9 {n=n+1}\n@ total=1");
    const kernel = await compileEnsemble(model, { varied: ["x"], precision, rtol: 1e-5 });
    const out = new Float64Array(8);
    kernel.trajectories(Float64Array.of(1), 1, [0.6, 0.7, 0.9, 1], out, new Uint8Array(1));
    expect(out.filter((_, i) => i % 2 === 0)).toEqual(Float64Array.of(0, 1, 2, 2));
  },
);

test.each([0, 710])("an event fires each time that its root jumps across zero, from t = %d", async (t0) => {
  const [{ numbers }] = await run(
    `x' = 0\nglobal -1 mod(t-${t0},1)-0.5 {x=x+a}\npar a=1\n@ t0=${t0}, total=5.2`,
    "a",
    [1],
    {},
  );
  expect(numbers).toEqual([5]);
});

test("a step across a kink is held to its tolerance", async () => {
  const text = "z' = 60*(t<0.75) - z/4 - k*max(z-6, 0)\npar k=1\n@ total=1.5";
  const members = await run(text, "k", [1e7, 3e7], { rtol: 1e-5, precision: "float64" });
  expect(worst(members, () => [6 * Math.exp(-0.75 / 4)])).toBeLessThan(3e-4);
});

test.each(["float64", "float32"])("in %s, a member that dry friction stops stays where it is", async (precision) => {
  const text = "x' = v\nv' = -x - mu*sign(v)\npar mu=0.3\ninit x=1\n@ total=20";
  const members = await run(text, "mu", [0.375, 0.21875], { precision, rtol: 1e-5 });
  // Each half swing is 2·mu shorter than the last.
  expect(worst(members, (mu) => [mu > 0.3 ? -0.25 : 0.125, 0])).toBeLessThan(2e-4);
});

test.each(["auto", "rosenbrock"])("%s takes in all of a window that is far narrower than its steps", async (method) => {
  const text = "u' = 1\nx' = 1e6*heav(u-a)*heav(a+1e-6-u)\npar a=0.5\n@ total=1";
  const members = await run(text, "a", [0.4, 0.47, 0.6], { method, rtol: 1e-4, precision: "float64" });
  expect(worst(members, () => [1, 1])).toBeLessThan(1e-3);
});
