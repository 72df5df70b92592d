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
  ["heav(t*t-4)", []],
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
