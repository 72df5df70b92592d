import { expect, test } from "vitest";
import { compileGraph } from "./compile-graph.js";
import { differentiate, jacobianGraph } from "./differentiate.js";
import { GraphBuilder } from "./graph-builder.js";
import { parseModel } from "./parse-model.js";

function rowAt(formula, y) {
  const model = parseModel(`x'=${formula}\ny'=0\npar n=1.3`);
  const { graph, entries } = jacobianGraph(model.graph);
  const values = new Float64Array(entries.length);
  compileGraph(graph)(0.4, Float64Array.from(y), values, Float64Array.of(1.3));
  const row = [0, 0];
  for (const [i, { column }] of entries.entries()) row[column] = values[i];
  return { model, row };
}

const unary = "abs sqrt exp ln sin cos tan tanh sinh cosh asin acos atan erf erfc lgamma flr -".split(" ");

test.each([
  ...unary.map((op) => `${op}(x*y)`),
  ...["min", "max", "mod", "atan2"].flatMap((op) => [`${op}(x,y)`, `${op}(3*y,x)`]),
  ...["besselj", "bessely", "besseli"].flatMap((op) => [`${op}(0,x)`, `${op}(2,x+y)`]),
  ...["x/y", "x^y", "x^n-y^3", "abs(-x)", "lgamma(x-3)", "lgamma(9*x)", "if(x>y)then(x*t)else(sqrt(-y))"],
])("the slopes of %s match differences", (formula) => {
  const y = [0.7, 0.3];
  const { model, row } = rowAt(formula, y);
  const at = (column, shift) => {
    const dydt = new Float64Array(2);
    model.f(0.4, Float64Array.from(y.with(column, y[column] + shift)), dydt, Float64Array.of(1.3));
    return dydt[0];
  };
  for (const column of [0, 1]) expect(row[column]).toBeCloseTo((at(column, 1e-6) - at(column, -1e-6)) / 2e-6, 6);
});

test.each(["x^1.5", "x^n", "x^(y+2)", "1/(1+exp(1000-x))"])("the slope of %s at 0 is 0, not NaN", (formula) => {
  expect(rowAt(formula, [0, 0]).row.map(Math.abs)).toEqual([0, 0]);
});

test("only entries that can differ from zero are listed", () => {
  const { entries } = jacobianGraph(parseModel("a'=-a\nb'=a*heav(c)\nc'=t").graph);
  expect(entries.map(({ row, column }) => [row, column])).toEqual([
    [0, 0],
    [1, 0],
  ]);
});

test("seeds give the rate of change along a solution", () => {
  const g = new GraphBuilder();
  const [t, x] = [g.time(), g.input("state", 0)];
  const seeds = new Map([
    [t, g.constant(1)],
    [x, g.unary("neg", x)],
  ]);
  const [rate, none] = differentiate(g, [g.mul(t, x), g.input("param", 0)], seeds);
  const out = new Float64Array(1);
  compileGraph({ nodes: g.nodes, derivatives: [rate], aux: [] })(3, Float64Array.of(2), out, out);
  expect([out[0], none]).toEqual([2 - 3 * 2, undefined]);
});
