import { paramValues, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { parseModel } from "./index.js";

function explain(text) {
  const model = parseModel(text, { file: "m.ode" });
  return model.explainNonFinite(0, model.y0, paramValues(model));
}

test.each([
  ["x'=1-x*p/a\na'=1-a\npar p=0", /^m.ode:1:6: "x\*p\/a" is 0\/0 at t = 0, where x = 0, a = 0, p = 0, so x' has no/],
  ["y'=1\nx'=2*g(y)\ng(u)=1+ln(u)", /^m.ode:3:8: "ln\(u\)" takes the logarithm of 0 .* so x' has no/],
  ["x'=if(x>0)then(1/x)else((x-1)^1.5)", /"\(x-1\)\^1.5" takes a root of -1/],
  ["x'=q\nq=3+1/ \\\n  x", /2:5: "1\/x" divides by 0/],
])("%j", (text, message) => expect(explain(text)).toMatch(message));

test("there is nothing to say of finite derivatives", () => expect(explain("x'=1/(1+exp(1e4-x))")).toBeUndefined());

test("a term that a factor of 0 switches off may divide by 0, with a warning", () => {
  const text = "x'=1+amp*sin(t/period)*heav(sin(t/period))\npar amp=0, period=0";
  const model = parseModel(text);
  expect(model.warnings).toEqual([expect.stringMatching(/1:6: "amp\*sin\(t\/period\)" divides by 0/)]);
  expect(solve(model).end.y[0]).toBeCloseTo(20, 9);
  expect(model.fingerprint).toBe(parseModel(text.replace("period=0", "period=1")).fingerprint);
  expect(model.explainNonFinite(1, model.y0, Float64Array.of(1, 0))).toMatch(/"t\/period" divides by 0/);
});
