import { describeBase } from "@deep-euler/deep-stepper";
import { getMethod } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { describe, expect, test } from "vitest";
import { compileEnsemble, memberStatuses } from "../index.js";
import { asFunction, gap } from "../members.fixture.js";

const spread = (count, low, high) =>
  Float64Array.from({ length: count }, (_, k) => low + ((high - low) * (k + 0.37)) / count);

async function run(model, name, inputs, options) {
  const kernel = await compileEnsemble(model, { varied: [name], ...options });
  const count = inputs.length;
  const [finals, values] = [kernel.states, kernel.measures].map(({ length }) => new Float64Array(count * length));
  const statuses = new Uint8Array(count);
  kernel.run(inputs, count, finals, statuses, values);
  const column = (rows, names, which) => rows.filter((_, at) => names[at % names.length] === which);
  return {
    kernel,
    finals,
    statuses: Array.from(statuses, (code) => memberStatuses[code]),
    of: (which) =>
      kernel.states.includes(which) ? column(finals, kernel.states, which) : column(values, kernel.measures, which),
  };
}

/** The exact step y₊ = M·y + c of a linear model, as a corrector of `hold`. */
function linearCorrector(inputs, matrix, constants, h, info = {}) {
  const size = inputs.length;
  const [zeros, ones] = [0, 1].map((value) => new Float64Array(size).fill(value));
  const weights = Float64Array.from(matrix.flat(), (entry, at) => (entry - Number(at % (size + 1) === 0)) / h);
  const biases = Float64Array.from(constants, (entry) => entry / h);
  const layers = [{ inputSize: size, outputSize: size, weights, biases, activation: "identity" }];
  const validation = { median: 1e-6, p99: 1e-5, max: 1e-5, trajectories: 100 };
  return {
    corrector: {
      info: { base: describeBase(getMethod("hold")), inputs, source: "reference", step: [h, h], validation, ...info },
      network: { inputOffset: zeros, inputScale: ones, layers, outputScale: ones, outputOffset: zeros },
    },
    guard: "off",
  };
}

const turning = (h, by = h) =>
  linearCorrector(
    ["x", "v"],
    [
      [Math.cos(by), Math.sin(by)],
      [-Math.sin(by), Math.cos(by)],
    ],
    [0, 0],
    h,
  );
/** With v = r at the start, x = r·sin t. */
const circle = "x'=v\nv'=-x\ninit v=1\n@ total=20";
const radii = spread(7, 0.8, 2);

describe.each([
  ["simd", "float64", 1e-9],
  ["simd", "float32", 2e-5],
  ["js", "float64", 1e-9],
])("on %s in %s", (backend, precision, rounding) => {
  const on = { backend, precision };

  test.each([
    ["rk4", { method: "rk4", step: 0.05 }, 1e-5],
    ["tsit5", { method: "tsit5", step: 0.2 }, 1e-5],
    ["a corrector", turning(0.5), 2e-5],
    ["a corrector whose step is most of a period", turning(5), 2e-5],
  ])("measures are accurate between the steps of %s, and change no state", async (_, options, bound) => {
    const measures = {
      top: "max(x*exp(-t/10))",
      when: "argmax(x*exp(-t/10))",
      bottom: "min(abs(x+0.5))",
      area: "integral(x^2)",
      above: "integral(x>0.5)",
      onset: "first(x<-0.7)",
      never: "first(x>3)",
      turns: "count(x>0.79)",
      middle: "at(x,7.31)",
    };
    const { of, finals } = await run(parseModel(circle), "v", radii, { ...on, ...options, measures });
    const peak = Math.atan(10);
    const expected = {
      top: (r) => r * Math.sin(peak) * Math.exp(-peak / 10),
      when: () => peak,
      bottom: () => 0,
      area: (r) => r * r * (10 - Math.sin(40) / 4),
      above: (r) => 3 * (Math.PI - 2 * Math.asin(0.5 / r)) + 20 - 6 * Math.PI - Math.asin(0.5 / r),
      onset: (r) => Math.PI + Math.asin(0.7 / r),
      turns: (r) => (r * Math.sin(20) > 0.79 ? 4 : 3),
      middle: (r) => r * Math.sin(7.31),
    };
    for (const [name, exact] of Object.entries(expected)) {
      const values = radii.map(exact);
      expect(gap(of(name), values), name).toBeLessThan(
        (bound + rounding) * Math.max(2, ...values) * (name === "when" ? 5 : 1),
      );
    }
    expect(of("never").every(Number.isNaN)).toBe(true);
    expect(gap(finals, (await run(parseModel(circle), "v", radii, { ...on, ...options })).finals)).toBeLessThan(
      rounding,
    );
  });

  test.each([
    ["rk4", { method: "rk4", step: 0.1 }],
    [
      "a corrector",
      linearCorrector(
        ["v", "n"],
        [
          [Math.exp(-0.3), 0],
          [0, 1],
        ],
        [2 - 2 * Math.exp(-0.3), 0],
        0.3,
      ),
    ],
    [
      "a step that holds several",
      linearCorrector(
        ["v", "n"],
        [
          [Math.exp(-3), 0],
          [0, 1],
        ],
        [2 - 2 * Math.exp(-3), 0],
        3,
      ),
    ],
  ])("no spike of a leaky cell is lost with %s", async (_, options) => {
    const cell = parseModel("v'=2-v\nn'=0\nglobal 1 v-1 {v=0; n=n+1}\n@ total=30");
    const starts = spread(9, 0, 1);
    const { of } = await run(cell, "v", starts, {
      ...on,
      ...options,
      measures: { spikes: "count(v>1)", top: "max(v)" },
    });
    const spikes = starts.map((v) => 1 + Math.floor((30 - Math.log(2 - v)) / Math.LN2));
    expect([of("n"), of("spikes")]).toEqual([spikes, spikes]);
    expect(
      gap(
        of("v"),
        starts.map((v, k) => 2 - 2 * Math.exp(Math.log(2 - v) + (spikes[k] - 1) * Math.LN2 - 30)),
      ),
    ).toBeLessThan(2e-4);
    expect(
      gap(
        of("top"),
        starts.map(() => 1),
      ),
    ).toBeLessThan(1e-6);
  });

  test.each([1, 2 * Math.PI, 7])(
    "a threshold crossed and left again within a step of %d ends the member",
    async (h) => {
      const model = parseModel(`${circle}\nglobal 1 x-0.99 {arret=1}`);
      const { of, statuses } = await run(model, "v", radii, { ...on, ...turning(h), measures: { last: "end(t)" } });
      expect(statuses).toEqual(Array.from(radii, (r) => (r > 0.99 ? "event" : "success")));
      expect(
        gap(
          of("last"),
          radii.map((r) => (r > 0.99 ? Math.asin(0.99 / r) : 20)),
        ),
      ).toBeLessThan(1e-4);
    },
  );

  test("a window in a state that is narrower than a fixed step is not passed over", async () => {
    const model = parseModel("x'=1\na'=heav((x-30)*(30.1-x))\n@ total=100");
    const { of } = await run(model, "x", radii, { ...on, method: "rk4", step: 2 });
    expect(
      gap(
        of("a"),
        radii.map(() => 0.1),
      ),
    ).toBeLessThan(1e-5);
  });
});

test("a peak that rises and dies away within one step is found", async () => {
  const chain = parseModel("a'=-40*a\nb'=40*(a-b)\nc'=40*(b-c)\nd'=40*(c-d)\ninit a=1\n@ total=4");
  const spent = linearCorrector(["a", "b", "c", "d"], Array(4).fill([0, 0, 0, 0]), [0, 0, 0, 0], 2);
  const { of } = await run(chain, "a", radii, { ...spent, measures: { top: "max(d)" } });
  expect(
    gap(
      of("top"),
      radii.map((a) => a * 4.5 * Math.exp(-3)),
    ),
  ).toBeLessThan(1e-5);
});

test("a crossing near the end of a step that the corrector takes a little differently counts once", async () => {
  // The threshold is passed near t = 2.5, where the corrector's phase is off by 0.01 one way or the other.
  const starts = spread(200, 0.97, 1.03);
  for (const by of [2.49, 2.51]) {
    const measures = { rises: `count(x<${Math.sin(2.5)})`, falls: `count(x>${Math.sin(2.5)})` };
    const { of } = await run(parseModel(circle.replace("20", "5")), "v", starts, { ...turning(2.5, by), measures });
    expect([...new Set(of("rises")), ...new Set(of("falls"))]).toEqual([1, 1]);
  }
});

test("events and measures that are JavaScript functions are screened too", async () => {
  const measures = [{ name: "area", kind: "integral", value: (_t, y) => y[0] }];
  const events = [{ when: (_t, y) => y[0] + 0.79, terminal: true }];
  const problem = { ...asFunction(parseModel(circle)), measures, events };
  for (const options of [turning(1), { method: "rk4", step: 0.05 }, {}]) {
    const { of, statuses } = await run(problem, "v", radii, options);
    expect(new Set(statuses)).toEqual(new Set(["event"]));
    expect(
      gap(
        of("area"),
        radii.map((r) => r + Math.sqrt(r * r - 0.79 ** 2)),
      ),
    ).toBeLessThan(1e-4);
  }
});

test.each([0.5, 2, 7])("states inside a corrector's steps of %d are as accurate as it is", async (h) => {
  const kernel = await compileEnsemble(parseModel(circle), { varied: ["v"], ...turning(h) });
  const times = Array.from({ length: 66 }, (_, k) => 0.3 * k);
  const out = new Float64Array(2 * times.length * radii.length);
  kernel.trajectories(radii, radii.length, times, out, new Uint8Array(radii.length));
  const exact = times.flatMap((t) => Array.from(radii).flatMap((r) => [r * Math.sin(t), r * Math.cos(t)]));
  expect(gap(out, exact)).toBeLessThan(2e-5);
});

test("a corrector that the screen leaves no steps says so", async () => {
  const compile = (h) =>
    compileEnsemble(parseModel(circle), { varied: ["v"], ...turning(h), measures: { area: "integral(x^2)" } });
  expect((await compile(0.5)).warnings).toEqual([]);
  expect((await compile(5)).warnings).toEqual([
    expect.stringMatching(/4 of a typical member's 4 need an adaptive solve/),
  ]);
});

test("a member that dry friction stops slides along the switch under fixed steps", async () => {
  // Each half swing loses 0.6 of its amplitude, and the last ends within 0.3 of the middle.
  const model = parseModel("x'=v\nv'=-x-0.3*sign(v)\n@ total=20");
  const { finals, statuses } = await run(model, "x", Float64Array.of(1.3, 1.7), { method: "rk4", step: 0.05 });
  expect(statuses).toEqual(["success", "success"]);
  expect(gap(finals, [0.1, 0, 0.1, 0])).toBeLessThan(1e-4);
});
