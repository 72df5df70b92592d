import { paramValues, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { parseModel } from "./index.js";

const withSlope = (formula) => parseModel(`x'=${formula}\npar on=6, w=0.01\n@ total=10`);

test.each([
  ["exp(-((t-on)/w)^2)", [6], 0.01 * Math.sqrt(Math.PI)],
  ["exp(-0.5*(t-on)*(t-on)/w^2)", [6], 0.01 * Math.sqrt(2 * Math.PI)],
  ["exp(-((t-on)/w)^4)", [6], 0.01 * 1.8128049541109541],
  ["1/cosh((t-on)/w)^2", [6], 0.02],
  ["exp(-((mod(t,5)-2)/w)^2)", [2, 5, 7], 0.02 * Math.sqrt(Math.PI)],
])("a solve stops in the narrow pulse %s, and gets its area", (formula, stops, area) => {
  const model = withSlope(formula);
  expect(model.discontinuitiesFor(paramValues(model), 0, 10)).toEqual(
    expect.arrayContaining(stops.map((t) => expect.closeTo(t, 12))),
  );
  for (const method of ["tsit5", "dop853", "rosenbrock"])
    expect(solve(model, { method }).end.y[0]).toBeCloseTo(area, 6);
});

test("a wide bump, a decay and a bump in a state need no stop", () => {
  const wide = withSlope("exp(-(t-on)^2)");
  expect(wide.discontinuitiesFor(paramValues(wide), 0, 10)).toEqual([]);
  for (const formula of ["exp(-t/w)", "exp(-((x-t)/w)^2)"])
    expect(withSlope(formula).discontinuitiesFor).toBeUndefined();
});

test.each([
  ["(tanh((t-on)/w)-tanh((t-on-.1)/w))/2", 0.1],
  ["1/(1+exp(-(t-on)/w))-1/(1+exp(-(t-on-.1)/w))", 0.1],
  ["1/((1+exp(-(t-on)/w))*(1+exp(-(on+1-t)/w)))", 1],
  ["(1+exp((on-t)/w))^(-1)*(1+exp((t-on-1)/w))^(-1)", 1],
  ["1/(1+exp((on-t)/w)+exp((t-on-1)/w))", 1],
  ["1/(exp((t-on)/w)+exp((on-t)/w))", 0.005 * Math.PI],
  ["(erf((t-on)/w)-erf((t-on-.1)/w))/2", 0.1],
  ["exp((cos(t-on)-1)/w^2)", 0.01 * Math.sqrt(2 * Math.PI) * (1 + 1e-4 / 8)],
  ["if(t>on)then((t-on)/w*exp(-(t-on)/w))else(0)+max(t-on-1,0)/w*exp(-max(t-on-1,0)/w)", 0.02],
  ["if(t>on)then(exp(-(t-on)/w)-exp(-2*(t-on)/w))else(0)", 0.005],
  ["1/(1+((t-on)/w)^8)", (0.01 * Math.PI) / 4 / Math.sin(Math.PI / 8)],
])("the window %s is not stepped over", (formula, area) => {
  expect(withSlope(formula).discontinuitiesFor(Float64Array.of(6, 0.01), 0, 10).length).toBeGreaterThan(2);
  for (const method of ["tsit5", "dop853", "rosenbrock"])
    expect(solve(withSlope(formula), { method }).end.y[0] / area).toBeCloseTo(1, 4);
});

test("gentle curves need no stop", () => {
  const model = withSlope("tanh(t-on)+exp(cos(9*t))+t^2/(4+t^2)+1/(1+exp(sin(5*t)))");
  expect(model.discontinuitiesFor(paramValues(model), 0, 10)).toEqual([]);
});

test.each(["t", "u"])("no place of a bump in %s fools the error estimate", (clock) => {
  for (let k = 0; k < 60; k++) {
    const model = parseModel(
      `u'=1\ny'=exp(-((${clock}-${0.3 + k / 200})/w)^2)/sqrt(pi)/w\npar w=${1 + (k % 7)}e-4\n@ total=1`,
    );
    for (const method of ["tsit5", "dop853"]) expect(solve(model, { method, rtol: 1e-4 }).end.y[1]).toBeCloseTo(1, 3);
  }
});
