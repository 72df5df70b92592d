import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { MemberPicker } from "../audit/member-picker.js";
import { solveEnsemble } from "../index.js";

const audit = (text, options) => solveEnsemble(parseModel(text), { audit: 4, ...options });

test("a few wild members at the end of a range are found, and leave the observed error as it is", async () => {
  // Euler's steps of 0.1 are unstable for k above 20.
  const options = { vary: { k: [1, 20.1] }, count: 3000, method: "euler", step: 0.1 };
  const { observedError, warnings } = await audit("x'=-k*x\npar k=1\ninit x=1\n@ total=100", options);
  expect(observedError).toMatchObject({ members: 4, suspects: 2, max: expect.closeTo(0, 9) });
  expect(warnings).toEqual([expect.stringMatching(/k = 20\.\d+\) has x off by .*smaller `step`/)]);
});

test("suspects do not depend on the chunks, and include the member with the most steps", () => {
  const count = 100;
  const [inputs, finals] = [7, 3].map((rate) => Float64Array.from({ length: count }, (_, m) => Math.sin(rate * m)));
  const steps = Uint32Array.from(inputs, (_, m) => (m === 41 ? 900 : 10));
  const suspects = (size) => {
    const picker = new MemberPicker({ first: 0, end: count, seed: 0 }, { inputs: 1, states: 1, measures: 0 }, 2);
    for (let first = 0; first < count; first += size) {
      const rows = Object.entries({ inputs, finals, steps }).map(([key, all]) => [key, all.slice(first, first + size)]);
      picker.watch({ first, count: size, statuses: new Uint8Array(size), ...Object.fromEntries(rows) });
    }
    return picker.suspects().map(({ member }) => member);
  };
  const ends = [inputs, finals].flatMap((all) => [Math.min, Math.max].map((end) => all.indexOf(end(...all))));
  expect(suspects(100)).toEqual(expect.arrayContaining([41, ...ends]));
  expect(suspects(5)).toEqual(suspects(100));
});

test.each([
  ["a negligible state", "x'=1e-20-k*x\ny'=-y\npar k=1000\ninit y=1\n@ total=2", { k: [900, 1100] }, "x"],
  ["a seed", "v'=1.1*v*(1-v)\n@ total=28", { v: [1e-12, 2e-12] }, "v"],
])(
  "%s is right by default, and under too large an atol it is named with an atol that works",
  async (_, text, vary, name) => {
    const options = { vary, count: 20, method: "tsit5" };
    expect(await audit(text, options)).toMatchObject({ warnings: [], observedError: { max: expect.closeTo(0, 4) } });
    const { warnings } = await audit(text, { ...options, atol: 1e-9 });
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`has ${name} off by .* ${name} is as small as`))]);
    const atol = Number(/`atol` to (\S+) or less/.exec(warnings[0])[1]);
    expect((await audit(text, { ...options, atol })).warnings).toEqual([]);
  },
);

test("a measure is checked, though the final states are right", async () => {
  const options = { vary: { w: [2, 3] }, count: 10, method: "euler", step: 0.25, measures: { area: "integral(x^2)" } };
  const { observedError, warnings } = await audit("x'=-w*x\npar w=1\ninit x=1\n@ total=20", options);
  expect(observedError).toMatchObject({
    max: expect.closeTo(0, 9),
    measures: { area: { max: expect.closeTo(0.2, 0) } },
  });
  expect(warnings).toEqual([expect.stringMatching(/has area off by/)]);
});

test("a reset just at the end time and the time of a plateau are no alarm", async () => {
  // These members lie on both sides of the start from which the tenth spike comes exactly at the end.
  const measures = { spikes: "count(v>1)", when: "argmax(w)" };
  const model = `v'=2-v\nw'=20*(1-w)\nglobal 1 v-1 {v=0}\n@ total=${10 * Math.LN2}`;
  const { min, max, warnings, observedError } = await audit(model, {
    vary: { v: [-1e-5, 1e-5] },
    count: 50,
    rtol: 1e-5,
    measures,
  });
  expect(max.v - min.v).toBeGreaterThan(0.9);
  expect(observedError.members).toBe(4);
  expect(warnings).toEqual([]);
});

test("chaos is named as such", async () => {
  const lorenz = "x'=10*(y-x)\ny'=x*(28-z)-y\nz'=x*y-8*z/3\n@ total=60";
  const { warnings } = await audit(lorenz, { vary: { x: [1, 2] }, count: 2 });
  expect(warnings).toEqual([expect.stringMatching(/Accurate solves disagree/)]);
});

test.each([{}, { method: "rk4", step: 0.1 }])("mistakes in the equations are named, with %o", async (options) => {
  const members = { vary: { y1: [8, 8] }, count: 2, ...options };
  const writesY = (_t, y, dydt) => {
    y[0] /= 4;
    dydt[0] = -y[0];
  };
  expect((await solveEnsemble({ f: writesY, y0: [8], t1: 2 }, members)).mean.y1).toBeCloseTo(8 * Math.exp(-0.5), 5);
  const lapses = (t, _y, dydt) => {
    if (t < 1) dydt[0] = 1;
  };
  const lapsed = await solveEnsemble({ f: lapses, y0: [0], t1: 4 }, members);
  expect(lapsed).toMatchObject({ failures: 2, warnings: expect.arrayContaining([expect.stringMatching(/unwritten/)]) });
  const { warnings } = await audit("x'=1-x*p/a\na'=1-a\npar p=0", { vary: { x: [0, 1] }, count: 2, ...options });
  expect(warnings.join()).toMatch(/take member 0.*x\*p\/a/);
});

test("a dose exactly at the end time is no error, on whichever side rounding puts it", async () => {
  const model = "g'=-k*g\npar k=1\ninit g=10\nglobal 1 sin(pi*t/6) {g=g+10}\n@ total=24";
  const result = await audit(model, { vary: { k: [0.1, 0.3] }, count: 4 });
  expect(result).toMatchObject({ warnings: [], observedError: { max: expect.closeTo(0, 4) } });
});

test("a state that is only rounding is no alarm", async () => {
  const model = "x'=-x\nd'=(x+0.1)*3-3*x-0.3\ninit x=1\n@ total=2";
  for (const options of [{}, { method: "rk4", step: 0.1 }]) {
    expect(await audit(model, { vary: { x: [1, 2] }, count: 4, audit: 2, ...options })).toMatchObject({
      failures: 0,
      warnings: [],
    });
  }
});
