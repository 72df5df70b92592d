import { configure, paramValues, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { parseModel, withMeasures } from "./index.js";

const withSlope = (formula) =>
  parseModel(`x'=1\na'=${formula}\npar on=30, w=.01\ntable hat % 5 0 4 (t==3)\n@ total=100`);

function signsAt(model, x) {
  const out = new Float64Array(model.switches.count);
  model.switches.evaluate(0, Float64Array.of(x, 0), out, paramValues(model));
  expect(out.every(Number.isFinite)).toBe(true);
  return [...out].map((value) => value > 0).join();
}

test.each([
  "heav((x-on)*(31-x))",
  "(abs(x-on)<w)",
  "(((x-on)/w)^2<1)",
  "heav(x*x-61*x+930)",
  "(x>on)&(x<31)",
  "max(0,1-abs(x-on)/w)",
  "max(0,(x-on)*(31-x))",
  "max(x-on,0)-2*max(x-31,0)+max(x-32,0)",
  "tanh((x-on)/w)-tanh((x-31)/w)",
  "1/(1+exp((on-x)/w))/(1+exp((x-31)/w))",
  "exp(-((x-on)/w)^2)",
  "exp(-abs(x-on)/w)",
  "1/(1+((x-on)/w)^2)",
  "max(x-on,0)*exp(-max(x-on,0)/w)",
  "1/((1+exp((on-x)/w))*(1+exp((x-31)/w)))",
  "1/(1+exp((on-x)/w)+exp((x-31)/w))",
  "1/cosh((x-on)/w)",
  "(exp(-(x-on)^2)>.9)",
  "if(x>0)then(heav(sqrt(x-25)-2))else(0)",
  "(mod(x,10)<w)",
  "flr(x/5)",
  "(sin(x*pi/10)>.999)",
  "hat(x/10)",
])("a step across the window of %s changes the sign of a switch", (formula) => {
  const model = withSlope(formula);
  expect(signsAt(model, 22)).not.toBe(signsAt(model, 42));
});

test.each([
  "max(x,0)+abs(a-1)+min(x,a)",
  "1/(1+exp((x+40)/6))+tanh((x-10)/18)+exp(-((x+30)/20)^2)",
  "x^2/(w^2+x^2)+x^4/(on^4+x^4)",
  "x*heav(t-on)",
  "tanh((x-on)/w)",
  "1/(1+(on/(x+a))^2.5)+1/(1+(on/x)^2)",
  "max(exp(x/9)/(1+exp(x/3)),w)",
])("%s needs no switch", (formula) => expect(withSlope(formula).switches).toBeUndefined());

test("a comparison is one switch, however often it is written", () => {
  expect(withSlope("heav(x-on)+a*heav(on-x)+((-x)<(-on))").switches.count).toBe(1);
});

test("a measure brings its own switches and stops", () => {
  const model = withMeasures(withSlope("0"), { above: "integral(x>on)", late: "integral(x*(t>on))" });
  expect([model.switches.count, model.discontinuitiesFor(paramValues(model), 0, 100)]).toEqual([1, [30]]);
});

test.each([
  ["exp(-((x-on)/wide)^2)/wide", Math.sqrt(Math.PI)],
  ["tanh((x-on)/wide)-tanh((x-31)/wide)", 2],
  ["1/(1+exp((on-x)/wide))/(1+exp((x-31)/wide))", 1],
])("the window %s is found when a parameter is set to make it narrow", (formula, area) => {
  const model = configure(withSlope(`${formula}\npar wide=10`), { set: { wide: 0.01 } });
  expect(solve(model).end.y[1]).toBeCloseTo(area, 4);
});
