import { configure, paramValues, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { parseModel } from "./index.js";

const withSlope = (formula) => parseModel(`x'=${formula}\npar w=2, on=3\n@ total=10`);

test.each([
  ["x*cos(w*t)", [2]],
  ["sin(2*pi*(t-on)/4)^2", [Math.PI / 2]],
  ["sin(x-w*t)+cos(t*w+1)+heav(sin(t))", [1, 2]],
  ["sin(5*t+sin(w*t))", [2, 5]],
  ["t*sin(t)", undefined],
  ["sin(t)+t", undefined],
  ["sin(t*t)", undefined],
  ["sin(x*t)", undefined],
  ["sin(w/t)", undefined],
  ["sin(t)*heav(t-1)", undefined],
])("the forcing of %s is %j", (formula, frequencies) => {
  const model = withSlope(formula);
  expect(model.autonomous).toBe(false);
  expect(model.forcingFrequencies?.(paramValues(model))).toEqual(frequencies);
});

test("frequencies follow the parameters", () => {
  expect(withSlope("sin(w*t)").forcingFrequencies(Float64Array.of(7, 0))).toEqual([7]);
});

test.each([
  ["heav(t-1)*heav(2-t)", [1, 2]],
  ["x*if((2*t)>=5)then(1)else(sign(t-on))", [2.5, 3]],
  ["(abs(t-5)<1)", [4, 5, 6]],
  ["max(0,t-on)+heav(t-on)+heav(t)+heav(t-10)", [3]],
  ["(mod(t-1,4)<w)", [1, 3, 5, 7, 9]],
  ["flr(t/on)", [3, 6, 9]],
  ["heav(t-4*flr(t/4)-1)", [1, 4, 5, 8, 9]],
  ["sign(cos(pi*t/4))", [2, 6]],
  ["heav(2*sin(pi*t/6)-1)", [1, 5]],
  ["heav(if(t<5)then(t-1)else(7-t))", [1, 5, 7]],
  ["heav(t*t-4)", [2]],
  ["heav((t-3)*(3.001-t))", [3, 3.001]],
  ["heav(t*t-7*t+12)", [3, 4]],
  ["(exp(-t)<.5)+(sqrt(t)>2)", [Math.LN2, 4]],
  ["flr(t*t/30)", [30, 60, 90].map(Math.sqrt)],
  ["heav(sin(t)+cos(t))", [3, 7, 11].map((k) => (k * Math.PI) / 4)],
  ["(besselj(0,t)>0)", [2.404825557695773, 5.520078110286311, 8.653727912911013]],
  ["heav((mod(t,5)-1)*(2-mod(t,5)))", [1, 2, 5, 6, 7]],
  ["heav(sin(t)-x)", [1, 3, 5].map((k) => (k * Math.PI) / 2)],
  ["heav(t*t-t*t)+mod(t,t)", []],
  ["heav(t-x)+heav(x)+heav(w)", undefined],
])("%s switches at %j", (formula, times) => {
  const model = withSlope(formula);
  const found = model.discontinuitiesFor?.(paramValues(model), 0, 10);
  expect(found).toEqual(times?.map((t) => expect.closeTo(t, 12)));
});

test("only times that no parameter moves are listed as fixed", () => {
  const model = withSlope("heav(t-1)+heav(t-on)");
  expect(model.discontinuities).toEqual([1]);
  expect(model.discontinuitiesFor(Float64Array.of(2, 15), 20, 0)).toEqual([1, 15]);
});

test("an adaptive solve does not step over a short pulse, wherever a parameter puts it", () => {
  const model = configure(withSlope("100*heav(t-on)*heav(on+.01-t)"), { t1: 100, set: { on: 61.7 } });
  expect(solve(model).y.at(-1)[0]).toBeCloseTo(1, 6);
});

test.each([
  ["w*heav(t-1)", undefined],
  ["w*heav(t-on)", [1]],
  ["exp(-w*t)+(mod(t,on)<1)", [1]],
  ["tanh(w*(t-on))", [0, 1]],
])("in %s, the parameters that move a switch are %j", (formula, params) => {
  expect(withSlope(formula).switchParams).toEqual(params);
});

test.each([
  ["(mod(t+7,24)<8)", 8],
  ["(mod(t+1e6,24)<8)", 8],
  ["(mod(t/10-77.7,2.4)<.8)", 8],
  ["(t>0)*(t<=2)", 2],
  ["(mod(t,24)<8)", 8],
  ["heav(t-24)+heav(-t)", 0],
  ["heav(sin(pi*(t+1200)/12))", 12],
  ["heav((t-3)*(5-t))", 2],
])("fixed steps get the area of %s, forward and backward", (formula, area) => {
  const model = parseModel(`a'=${formula}\n@ total=24`);
  for (const method of ["euler", "rk4"]) {
    expect(solve(model, { method, step: 0.5 }).end.y[0]).toBeCloseTo(area, 9);
    expect(solve(configure(model, { t0: 24, t1: 0 }), { method, step: 0.5 }).end.y[0]).toBeCloseTo(-area, 9);
  }
});
