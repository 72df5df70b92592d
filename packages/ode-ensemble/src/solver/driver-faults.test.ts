import { solve } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { describe, expect, test } from "vitest";
import { compileEnsemble, createReferenceSet, memberStatuses, solveEnsemble } from "../index.js";
import { gap } from "../members.fixture.js";

/** One member, in one call or in calls that end at these times. */
async function advance(model, options, times = [model.t1]) {
  const kernel = await compileEnsemble(model, { varied: [model.states[0]], ...options });
  const [inputs, states, statuses] = [model.y0.slice(0, 1), model.y0.slice(), new Uint8Array(1)];
  kernel.start(inputs, 1, states, statuses);
  for (const [k, to] of times.entries()) kernel.advance(inputs, 1, states, statuses, times[k - 1] ?? model.t0, to);
  return { states, status: memberStatuses[statuses[0]] };
}

const everyUnit = ({ t0, t1 }) => Array.from({ length: t1 - t0 }, (_, k) => t0 + k + 1);
const day = Math.exp(-0.2 * 24);
const infused = 5 * (1 - Math.exp(-1.6)) * Math.exp(-3.2);

describe.each([{ method: "rk4", step: 0.5 }, {}, { backend: "js" }])("with %o", (options) => {
  test.each([
    ["at the end of the span", "c'=(mod(t,24)<8)-0.2*c\ninit c=1\n@ total=48", day * day + infused * (1 + day)],
    ["at its start", "a'=(t>0)*(t<=2)\n@ total=6", 2],
    ["between two calls", "a'=heav(t-4)\n@ total=6", 2],
    ["that is shifted", "a'=(mod(t+7,24)<8)\n@ total=24", 8],
    ["around a window", "a'=heav((t-30.1)*(30.3-t))\n@ total=50", 0.2],
  ])("a switch %s is met", async (_, text, exact) => {
    const model = parseModel(text);
    for (const times of [undefined, everyUnit(model)]) {
      expect((await advance(model, options, times)).states[0]).toBeCloseTo(exact, 5);
    }
  });

  test("a member that an event ended stays so through switches, stops and later calls", async () => {
    const model = parseModel("x'=1+heav(t-3)\nn'=0\nglobal 1 x-1.25 {n=7; arret=1}\n@ total=6");
    const { states, status } = await advance(model, options, everyUnit(model));
    expect([status, gap(states, [1.25, 7])]).toEqual(["event", expect.closeTo(0, 7)]);
    const measures = { ended: "end(t)", area: "integral(x)" };
    const result = await solveEnsemble(model, { vary: { x: [0, 0] }, count: 2, every: 0.7, measures, ...options });
    expect(result).toMatchObject({ failures: 0, warnings: [] });
    expect(gap([result.mean.x, result.mean.ended, result.mean.area], [1.25, 1.25, 1.25 ** 2 / 2])).toBeLessThan(1e-7);
  });

  test("an event at the time of a call's end happens once", async () => {
    const model = parseModel("n'=0\nglobal 1 t-2 {n=n+1}\nglobal 1 t-3.5 {n=n+10}\n@ total=5");
    expect((await advance(model, options, everyUnit(model))).states[0]).toBe(11);
  });

  test.each([0, 5])("an event at the start, t = %d, sets the start, once, for rows and measures", async (t0) => {
    const model = parseModel(`x'=-x/4\nn'=0\npar b=2\nglobal 0 t-${t0} {x=b; n=n+1}\n@ t0=${t0}, total=2`);
    const measures = { low: "min(x)", rises: "count(x>1)", start: `at(x,${t0})` };
    const { mean } = await solveEnsemble(model, { vary: { b: [3, 3] }, count: 2, measures, audit: 0, ...options });
    expect(gap([mean.low, mean.rises, mean.start, mean.n], [3 * Math.exp(-0.5), 0, 3, 1])).toBeLessThan(1e-5);
    expect((await advance(model, options, everyUnit(model))).states[1]).toBe(1);
  });

  test("resets that never end are a failure with its warning", async () => {
    const ball = parseModel("h'=v\nv'=-9.8\nglobal -1 h {v=-0.5*v}\ninit h=1\n@ total=5");
    const result = await solveEnsemble(ball, { vary: { h: [1, 2] }, count: 3, ...options });
    expect(result).toMatchObject({ failures: 3, warnings: [expect.stringMatching(/events pile up/)] });
  });

  test("doses and signals give what a single solve does, in one call or many, and can set off events", async () => {
    const schedule = [
      { t: -1, signals: [{ param: 1, value: 0.3 }] },
      { t: 0, doses: [{ state: 0, amount: 1 }] },
      { t: 2, doses: [{ state: 0, amount: 2 }], signals: [{ param: 1, value: 0 }] },
      { t: 3.3, doses: [{ state: 0, amount: 1 }] },
      { t: 5, doses: [{ state: 0, amount: 100 }] },
    ];
    const model = { ...parseModel("c'=u-k*c\nn'=0\npar k=0.2,u=9\nglobal 1 c-2.5 {n=n+1}\n@ total=5"), schedule };
    const single = solve(model, { rtol: 1e-10, tEval: [2, 5] });
    expect(single.end.y[1]).toBe(2);
    for (const times of [undefined, everyUnit(model)]) {
      expect(gap((await advance(model, options, times)).states, single.end.y)).toBeLessThan(1e-5);
    }
    const kernel = await compileEnsemble(model, { varied: ["k"], ...options });
    const [inputs, out] = [Float64Array.of(0.2), new Float64Array(2)];
    kernel.trajectories(inputs, 1, [2], out, new Uint8Array(1));
    expect(gap(out, single.y[0])).toBeLessThan(1e-5);
  });
});

test.each([
  ["a kink", "h'=(t<50)-0.005*h-1e6*max(h-2,0)\n@ total=150", { method: "rosenbrock" }, [2 * Math.exp(-0.5)]],
  ["the edge of the domain", "x'=5*(1-x)^1.5\n@ total=1000", { method: "rosenbrock" }, [1 - 1 / 2501 ** 2]],
  ["tiny states", "a'=-a\nb'=a-0.01*b\ninit a=1e-12\n@ total=100", {}, [undefined, (1e-12 * Math.exp(-1)) / 0.99]],
  ["a seed", "v'=1.1*v*(1-v)\ninit v=1e-12\n@ total=28", {}, [1 / (1 + 1e12 * Math.exp(-30.8))]],
])("the kernel is right at %s", async (_, text, options, exact) => {
  const { states } = await advance(parseModel(text), options);
  expect(Math.abs(states.at(-1) / exact.at(-1) - 1)).toBeLessThan(2e-5);
});

test("the default atol follows members that are far smaller than the problem's own start", async () => {
  const kernel = await compileEnsemble(parseModel("a'=-a\nb'=a-0.01*b\ninit a=1\n@ total=100"), { varied: ["a"] });
  for (const a of [1e-13, 1]) {
    const finals = new Float64Array(2);
    kernel.run(Float64Array.of(a), 1, finals, new Uint8Array(1));
    expect(finals[1] / a).toBeCloseTo(Math.exp(-1) / 0.99, 5);
  }
});

test("dtMax bounds the steps, from the option or the file", async () => {
  const f = (t, _y, dydt) => dydt.fill(Math.abs(t - 61) < 0.1 ? 1 : 0);
  const problem = { f, y0: Float64Array.of(0), states: ["a"], t0: 0, t1: 100 };
  expect((await advance(problem, { dtMax: 0.1 })).states[0]).toBeCloseTo(0.2, 4);
  expect((await advance({ ...problem, dtMax: 0.1 }, {})).states[0]).toBeCloseTo(0.2, 4);
});

test("reference sets follow growth, and a fractional power down to zero", async () => {
  const growth = await createReferenceSet(parseModel("x'=x\n@ total=70"), { vary: { x: [1, 2] }, count: 3 });
  expect(
    gap(
      growth.states.map((x) => x / Math.exp(70)),
      growth.inputs,
    ),
  ).toBeLessThan(1e-9);
  const drug = parseModel("g'=-2*g\nc'=2*g-k*c-c^1.3/(0.5^1.3+c^1.3)\npar k=0.3\ninit g=10\n@ total=100");
  const options = { vary: { k: [0.1, 1] }, count: 8 };
  expect(Math.max(...(await createReferenceSet(drug, options)).states.map(Math.abs))).toBeLessThan(1e-4);
  expect(await solveEnsemble(drug, options)).toMatchObject({ failures: 0, warnings: [] });
});

test.each([{}, { method: "rk4", step: 0.4 }])(
  "members with switch times of their own get their own rows, with %o",
  async (options) => {
    const model = parseModel("a'=heav(t-on)\npar on=1\n@ total=4");
    const measures = { middle: "at(a,2.5)", area: "integral(a)" };
    const kernel = await compileEnsemble(model, { varied: ["on"], measures, ...options });
    const [starts, out, values] = [Float64Array.of(1, 1, 2, 0.5), new Float64Array(8), new Float64Array(8)];
    kernel.trajectories(starts, 4, [1.5, 4], out, new Uint8Array(4), values);
    expect(gap(out, [0.5, 0.5, 0, 1, 3, 3, 2, 3.5])).toBeLessThan(1e-9);
    expect(gap(values, [1.5, 4.5, 1.5, 4.5, 0.5, 2, 2, 6.125])).toBeLessThan(1e-9);
  },
);
