import { paramValues, solve } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { modelFromGraph } from "@deep-euler/ode-lang/internal";
import { expect, test } from "vitest";
import { fitModel } from "../fit-model.js";
import { measure, miss, set, times } from "../measurements.fixture.js";
import { tangentGraph } from "./tangent-graph.js";

const BALL = "x'=v\nv'=-g\nglobal -1 x {v=-e*v}\npar e=0.8,g=10\ninit x=1\n@ total=1.5";
const tight = { rtol: 1e-11, atol: 1e-13, save: "end" } as const;

test.each([
  ["a smooth model", "x'=v\nv'=-k*sin(x)\npar k=2\ninit x=1\n@ total=3"],
  ["a reset", BALL],
  ["a reset at a threshold that is estimated", "v'=2-v\nn'=v\nglobal 1 v-top {v=0.1*top;n=n+t}\npar top=1\n@ total=3"],
  ["a lag", "a'=-a*heav(t-lag)\nb'=a*(t>lag)-b\npar lag=0.7\ninit a=1\n@ total=2"],
  ["a jump where a state crosses a level", "x'=v\nv'=if(x>level)then(-3)else(1)\npar level=0.3\n@ total=3"],
])("the slope by the first parameter matches differences: %s", (_, text) => {
  const model = parseModel(text);
  const [[name], [value]] = [Object.keys(model.params), paramValues(model)];
  const graph = tangentGraph(model.graph, Object.keys(model.params).length, [0]);
  const facts = {
    states: ["y1", "y2", "s1", "s2"],
    y0: [...model.y0, 0, 0],
    params: { ...model.params, dp: 1 },
    t1: model.t1,
  };
  const slopes = graph && solve(modelFromGraph(graph, facts), tight).end.y.subarray(2);
  const [above, below] = [1e-5, -1e-5].map((by) => solve(set(model, { [name]: value + by }), tight).end.y);
  for (const i of [0, 1]) expect(slopes?.[i]).toBeCloseTo((above[i] - below[i]) / 2e-5, 4);
});

test("a period that is estimated has no continuous root, and is fitted by differences", async () => {
  const model = parseModel("c'=(mod(t,period)<1)-0.3*c\npar period=3");
  expect(tangentGraph(model.graph, 1, [0])).toBeUndefined();
  const fit = await fitModel(set(model, { period: 3.1 }), [measure(model, times(20, 0.47), { c: 0 })], {
    free: ["period"],
    restarts: 0,
    backend: "js",
  });
  expect(fit.derivatives).toBe("differences");
  expect(fit.estimates.period).toBeCloseTo(3, 5);
});

test("a bouncing ball is fitted through its events", async () => {
  const ball = parseModel(BALL);
  const fit = await fitModel(set(ball, { e: 0.7, g: 9 }), [measure(ball, times(15, 0.1), { x: 0 })], {
    free: ["e", "g"],
    restarts: 0,
  });
  expect(fit).toMatchObject({ converged: true, derivatives: "exact" });
  expect(miss(fit.estimates, ball.params)).toBeLessThan(1e-5);
});

test("a dose sets off an event, as it does in a solve", async () => {
  const model = {
    ...parseModel("a'=-k*a\nglobal 1 a-3 {a=a/2}\npar k=0.5\ninit a=2"),
    schedule: [{ t: 1, doses: [{ state: 0, amount: 4 }] }],
  };
  const fit = await fitModel(set(model, { k: 0.6 }), [measure(model, times(6, 0.5), { a: 0 })], {
    free: ["k"],
    restarts: 0,
  });
  expect(fit.estimates.k).toBeCloseTo(0.5, 5);
});
