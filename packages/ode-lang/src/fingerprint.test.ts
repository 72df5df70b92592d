import { expect, test } from "vitest";
import { parseModel } from "./index.js";

const base = "x'=a*x-q\ny'=b*y+n\nq=x*y\npar a=1,b=2\nnumber n=3\n";
const fingerprint = (text) => parseModel(text).fingerprint;

test("is stable, because saved correctors hold it", () => {
  expect(fingerprint(base)).toBe("7956f13664805d08077f9de8");
  expect(fingerprint("x'=heav(t-1)*sign(x)+x^2.5/x^(-3)+log10(x)+ceil(x)+(x>1&x<2|x==3)+if(x)then(1)else(-x)")).toBe(
    "6e567bb0c4a4a733ccbb6935",
  );
});

test.each([
  ["comments, spacing and case", "# note\n dX/dt = A * X - Q\n\nY' = (b*y) + n # why\nq=x*y\np A=1, b=2\nn n=3.0"],
  ["the order of other lines", "number n=3\npar b=2\nq=x*y\nx'=a*x-q\npar a=1\ny'=b*y+n"],
  ["values, starts, span and aux", `aux e=y*x+sin(t)\n${base.replace("a=1", "a=7")}init x=4\n@ total=3,t0=1\npar c=1`],
  ["how a formula is named and turned", "f(u,v)=v*u\nx'=f(a,x)-f(x,y)\ny'=3+y*b\npar a=1,b=2"],
])("ignores %s", (_, text) => expect(fingerprint(text)).toBe(fingerprint(base)));

test.each([
  ["a number", base.replace("n=3", "n=3.000000001")],
  ["an operator", base.replace("-q", "+q")],
  ["the sides of a difference", base.replace("a*x-q", "q-a*x")],
  ["which parameter stands where", "x'=b*x-q\ny'=a*y+n\nq=x*y\npar b=1,a=2\nnumber n=3"],
  ["the order of the states", "y'=b*y+n\nx'=a*x-q\nq=x*y\npar a=1,b=2\nnumber n=3"],
  ["another state", `${base}z'=0`],
])("changes with %s", (_, text) => expect(fingerprint(text)).not.toBe(fingerprint(base)));
