import { expect, test } from "vitest";
import { parseModel } from "./index.js";
import { slopes } from "./model.fixture.js";

/** A formula as it is, which folds to a constant, and with each digit as a parameter, which is compiled. */
function bothWays(formula) {
  const digits = Array.from({ length: 10 }, (_, k) => `p${k}=${k}`).join(",");
  const unfolded = formula.replace(/(?<![\w.])\d(?![\w.])/g, "p$&");
  return [`x'=${formula}`, `x'=${unfolded}\npar ${digits}`].map((text) => parseModel(text));
}

test.each([
  ["1-2-3", -4],
  ["8/4/2", 1],
  ["1+2*3**2", 19],
  ["-2^2", -4],
  ["2^-1*3", 1.5],
  ["2*-3--1", -5],
  ["2^(3^2)", 512],
  ["(2*3)<4", 0],
  ["2^2<3", 0],
  ["1<2&3>=3|0", 1],
  ["1<-2", 0],
  ["(1==1)+(1!=1)+(2<=2)+(2>2)", 2],
  ["(2&&3)+(0||2)+(0&1)", 2],
  ["not(0)+1", 2],
  ["2*if(0)then(2)else(3)^2", 18],
  ["if(1)then(2)else(0/0)", 2],
  ["heav(0)+2*heav(-1)", 1],
  ["sign(0)+sign(-3)+4*sign(2)", 3],
  ["mod(-1,3)", 2],
  ["mod(5,-3)", 2],
  ["flr(-3/2)+4*ceil(3/2)", 6],
  ["log(exp(2))+ln(1)+log10(1e2*1)", 4],
  ["atan2(1,0)", Math.PI / 2],
  ["max(1,2)-min(3,abs(-4))", -1],
  ["besselj(1,2)", 0.5767248077568734],
  ["1.e1+.5E-01", 10.05],
])("%s is %d", (formula, value) => {
  for (const model of bothWays(formula)) {
    expect(slopes(model)[0]).toBeCloseTo(value, 14);
    expect(model.warnings).toEqual([]);
  }
});

test.each([
  ["2^3^2", 64, 7],
  ["2*3<4", 2, 7],
  ["1<2+3", 4, 5],
  ["-1<0", -0, 6],
  ["3<2^2", 0, 5],
  ["3>2>1", 0, 5],
  ["1+1&0", 1, 7],
  ["1|1+1", 2, 5],
  ["3*not(0)", 3, 6],
])("%s is %d, with a warning", (formula, value, column) => {
  const models = bothWays(formula);
  for (const model of models) expect(slopes(model)).toEqual([value]);
  expect(models[0].warnings).toEqual([expect.stringMatching(new RegExp(`^model:1:${column}: .*XPPAUT`))]);
});
