import { InputError } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { parseModel } from "./index.js";
import { scalarOps } from "./internal.js";
import { limits } from "./limits.js";
import { errorOf, slopes } from "./model.fixture.js";

test.each([
  ["fileSize", new Uint8Array(limits.fileSize + 1)],
  ["nameLength", `${"x".repeat(limits.nameLength + 1)}'=1`],
  ["nesting", `x'=${"(".repeat(50_000)}`],
  ["nesting", `x'=${"-".repeat(50_000)}x`],
  ["arraySize", "x[1..99999999999]'=1"],
  ["arraySize", "x'=sum(1,1e9)of(x)"],
  ["expandedSize", `q[1..10000]=${"1+".repeat(200)}1`],
  ["expandedSize", "%[1..10000]\n%\n".repeat(300)],
  ["states", `x[0..${limits.states}]'=1`],
  ["expansionDepth", "x'=f2000(x)\nf0(u)=u\nf[1..2000](u)=f[j-1](u)"],
  ["expansionDepth", "x'=q1\nq[1..2000]=q[j+1]\nq2001=1"],
  ["expansion", "x'=f60(x)\nf0(u)=u\nf[1..60](u)=f[j-1](f[j-1](u))"],
  ["operations", "x'=f60(x)\nf0(u)=u^15.5\nf[1..60](u)=f[j-1](f[j-1](u))"],
])("%s", (limit, text) => {
  const { message } = errorOf(text);
  expect(message).toMatch(new RegExp(`limit of ${limits[limit]}\\b`));
  expect(message.length).toBeLessThan(400);
});

test("models at the limits work", () => {
  expect(slopes(`x'=${"(".repeat(limits.nesting)}1${")".repeat(limits.nesting)}`)).toEqual([1]);
  expect(slopes(`x'=x${"+1".repeat(10_000)}`)).toEqual([10_000]);
  expect(parseModel(`x[1..${limits.states}]'=1`).states).toHaveLength(limits.states);
});

test("switchPieces", () => {
  const model = parseModel("x'=mod(t,a)\npar a=1e-9");
  expect(() => model.discontinuitiesFor(Float64Array.of(1e-9), 0, 20)).toThrow(InputError);
  expect(parseModel("x'=mod(t,1)\n@ total=1e9").discontinuitiesFor(new Float64Array(0), 0, 3)).toEqual([1, 2]);
});

test("warnings", () => {
  const { warnings } = parseModel(`x'=1\n${"b x\n".repeat(limits.warnings + 7)}`);
  expect([warnings.length, warnings.at(-1)]).toEqual([limits.warnings + 1, "model: 7 more warnings."]);
});

test("besselOrder", () => expect(scalarOps.besselj(limits.besselOrder + 1, 1)).toBeNaN());
