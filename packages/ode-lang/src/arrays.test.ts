import { expect, test } from "vitest";
import { parseModel } from "./index.js";
import { errorOf, slopes } from "./model.fixture.js";

test("a range repeats its line", () => {
  const model = parseModel("x0'=0\ndx[1..3]/dt=x[j-1]-k[j]*[j*2]\npar k[1..3]=[j]\ninit x[0..3]=10\nx[2..1](0)=[j+1]");
  expect(model.states).toEqual(["x0", "x1", "x2", "x3"]);
  expect(slopes(model)).toEqual([0, 8, -6, -15]);
});

test("a block repeats its lines together", () => {
  const model = parseModel("%[1..2]\nx[j]'=[j]\n# between\nv[j]p'=-[j]\n% the end\nz'=x[2]\nx2(0)=7");
  expect(model.states).toEqual(["x1", "v1p", "x2", "v2p", "z"]);
  expect(slopes(model)).toEqual([1, -1, 2, -2, 7]);
});

test("sum and shift count through states, quantities and parameters", () => {
  const text = `x[0..2]'=sum(0,2)of(if(i'<[j])then(shift(x1,i')*shift(w0,i'))else(0))
    y'=sum(0,2)of(shift(q0,i'))+sum(3,1)of(1)\nq[0..2]=x[j]^2\npar w[0..2]=[j+1]\ninit x[0..2]=[j+1]`;
  expect(slopes(text)).toEqual([0, 2, 8, 14]);
});

test("a parameter in the range of a sum becomes a number", () => {
  const model = parseModel("par n=4, m=0, k=2\nx'=k*sum(1,n)of(i'*shift(x,m))\nx(0)=1");
  expect([model.params, slopes(model)]).toEqual([{ k: 2 }, [20]]);
  expect(model.warnings).toEqual([expect.stringMatching(/"n" sets the range/), expect.stringMatching(/"m" sets/)]);
});

test.each([
  ["x[1..1]'=[j-3]^2", -4, /power is taken before the sign/],
  ["x'=sum(1,2)of(sum(1,3)of(i'))", 12, /inside another/],
])("%j warns", (text, slope, pattern) => {
  expect(slopes(text)).toEqual([slope]);
  expect(parseModel(text).warnings).toEqual([expect.stringMatching(pattern)]);
});

test("all elements share one warning", () => {
  expect(parseModel("x[1..9]'=x[j]^2^3").warnings).toHaveLength(1);
});

test.each([
  ["x[1..3]'=x[j+1]", /1:10: "x4" is not defined/],
  ["x'=1\nx[0..3]'=x[j-1]", /2:11: This subscript is -1/],
  ["x[1..3]'=[2*j]", /A subscript is/],
  ["x[1..3]'=[j*2+1]", /A subscript is/],
  ["x[1..n]'=1", /whole numbers/],
  ["x[1..3]'=y[1..2]", /one range/],
  ["x[1..3]'=[j", /never closed/],
  ["x[j]'=1", /no range/],
  ["%[1..2]\nx[j]'=1", /no end/],
  ["%[1..2]\nx[1..2]'=1\n%", /inside a block/],
  ["x'=shift(x,1)", /Nothing is defined 1 places/],
  ["x'=shift(2,1)", /shift counts from/],
  ["x'=sum(0,x)of(1)", /must be constant/],
])("%j is refused", (text, pattern) => expect(errorOf(text).message).toMatch(pattern));
