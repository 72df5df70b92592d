import { InputError } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { parseModel } from "./index.js";
import { compileGraph } from "./internal.js";
import { slopes } from "./model.fixture.js";

const opsOf = (text) => parseModel(text).graph.nodes.map(({ op }) => op);

test("constants are folded, subexpressions shared and unused ones dropped", () => {
  expect(opsOf("number n=2\nx'=sqrt(n*8)+1")).toEqual(["const"]);
  expect(opsOf("x'=sin(x*y)\ny'=1*sin(y*x)+0\nunused=exp(x)")).toEqual(["state", "state", "mul", "sin"]);
});

test("a product with 0 is kept, so that NaN shows", () => {
  expect(slopes("x'=0*sqrt(x-1)")).toEqual([Number.NaN]);
});

test.each([-16, -2.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 7, 16])("x^%d needs no pow", (power) => {
  const text = `x'=x^(${power})\nx(0)=1.3`;
  expect(opsOf(text)).not.toContain("pow");
  expect(slopes(text)[0] / 1.3 ** power).toBeCloseTo(1, 14);
});

test("no name from the model reaches the code or the graph", () => {
  const model = parseModel("globalThis'=process*eval(globalThis)\neval(alert)=alert\npar process=1\naux `x`=1");
  expect(`${model.f}${model.aux.evaluate}${JSON.stringify(model.graph)}`).not.toMatch(/global|process|eval|alert|`/);
});

test("a graph too large for one function gives the same values", () => {
  const model = parseModel("q0=1\nq[1..1500]=q[j-1]+sin(x[j])\nx[1..1500]'=q1500-q[j]\ninit x[1..1500]=[j]");
  const sums = [1];
  for (let j = 1; j <= 1500; j++) sums.push(sums[j - 1] + Math.sin(j));
  expect(slopes(model)).toEqual(sums.slice(1).map((sum) => sums[1500] - sum));
});

test.each([
  { op: "const", value: "1" },
  { op: "state", index: "0" },
  { op: "constructor", a: 0 },
  { op: "sin" },
  { op: "add", a: 0, b: 1 },
])("a foreign graph with %j is refused", (node) => {
  expect(() => compileGraph({ nodes: [{ op: "time" }, node], derivatives: [1], aux: [] })).toThrow(InputError);
});
