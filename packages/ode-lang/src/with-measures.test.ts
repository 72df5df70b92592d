import { configure, InputError, paramValues } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { parseModel, withMeasures } from "./index.js";
import { packModel, unpackModel } from "./internal.js";

const model = parseModel("x'=-k*x\nV'=q\nq=x*V\ng(u)=u^2\naux Power=q+1\npar k=3\nnumber n=4");
const valueAt = (problem, y = [2, 5]) => problem.measures[0].value(7, Float64Array.from(y), paramValues(problem));

test.each([
  ["end(x)", "end", 2],
  ["MAX( v*k + t )", "max", 22],
  ["integral(g(q)/n)", "integral", 25],
  ["argmin(power)", "argmin", 11],
  ["first(x+V>k*2)", "first", 1],
  ["count(-x^2<max(V,1)-1)", "count", 8],
  ["first(x>=2)", "first", 1e-30],
])("%s", (text, kind, value) => {
  const measured = withMeasures(model, { m: text });
  expect([measured.measures[0].kind, measured.graph.measures[0].kind, valueAt(measured)]).toEqual([kind, kind, value]);
  expect(measured.fingerprint).toBe(model.fingerprint);
});

test.each([
  ["peak(x)", /1:1: "peak" is not a kind of measure. Did you mean "max"/],
  ["x", /Write end\(E\)/],
  ["max(pwer)", /measure m:1:5: "pwer" is not defined. Did you mean "Power"/],
  ["max(nothing)", /The model has x, V, k, Power\./],
  ["max(x,V)", /It takes one formula/],
  ["max(x)/2", /inside the parentheses/],
  ["at(x)", /Write at\(x,5\)/],
  ["at(x,k)", /1:6: The time must be a constant/],
  ["first(x)", /needs a comparison/],
  ["count(x>1&V<2)", /one comparison/],
  ["integral(x+V>1)", /Put each side in parentheses/],
  ["", /A measure is end/],
])("%j is refused", (text, message) => expect(() => withMeasures(model, { m: text })).toThrow(message));

test("names that would clash with a column are refused", () => {
  for (const name of ["x", "k", "t", "status", "a,b", ""]) {
    expect(() => withMeasures(model, { [name]: "end(x)" })).toThrow(InputError);
  }
});

test("a function's states, parameters and aux quantities can be measured", () => {
  const aux = { names: ["total"], evaluate: (_t, y, out) => out.fill(y[0] + y[1]) };
  const spec = { f: () => {}, y0: [0, 0], t1: 1, states: ["S", "s"], params: { Rate: 10 }, aux };
  expect(valueAt(withMeasures(spec, { m: "max(S*rate+s*total)" }))).toBe(55);
});

test("a copy for a worker keeps measures and changed values, and takes new measures", () => {
  const measured = configure(withMeasures(model, { m: "at(k*x,n/2)" }), { set: { k: 5 }, t1: 3 });
  const copy = unpackModel(structuredClone(packModel(measured)));
  expect([copy.measures[0].name, copy.measures[0].time, valueAt(copy), copy.t1]).toEqual(["m", 2, 10, 3]);
  expect(valueAt(withMeasures(copy, { other: "end(q)" }))).toBe(10);
});

test("a model has its exact Jacobian", () => {
  const out = new Float64Array(4).fill(9);
  model.jacobian(0, Float64Array.of(2, 5), out, paramValues(model));
  expect([...out]).toEqual([-3, 0, 5, 2]);
});
