import { configure, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { parseModel } from "./index.js";
import { errorOf } from "./model.fixture.js";

const ramp = (lines, total = 1) => parseModel(`x'=1\ny'=0\n${lines}\n@ total=${total}`);

// Down to the gates, XPPAUT 6.11 gives the same.
test.each([
  ["global 1 x-.6 {x=5;y=x}", [5.4, 5]],
  ["g +1 {x - .6} {x=5}\nglobal 1 x-.6 {y=x}", [5.4, 5]],
  ["global -1 x-.6 {y=1}", [1, 0]],
  ["global -1 .6-x {y=1}", [1, 1]],
  ["par a=1\nglobal 1 x-.6 {a=5}\nglobal 1 x-.6 {y=a}", [1, 1, 5]],
  ["par a=1\n!b=2*a\nglobal 1 x-.3 {a=5}\nglobal 1 x-.6 {y=b}", [1, 10, 5]],
  ["global 1 x-.6 {y=3}\nglobal 1 y-1 {x=7}", [7.4, 3]],
  ["global 1 x-.6 {y=3;arret=1}", [0.6, 3]],
  ["global 1 x-.6 {y=3;arret=0}", [1, 3]],
  ["global 1 t {y=1}", [1, 0]],
  ["global 1 x>.6 {y=1}", [1, 0]],
  ["global 1 (x-.6)*heav(t-.2)*heav(.4-t) {y=1}", [1, 0]],
  ["global 1 (x-.6)*heav(t-.8) {y=1}", [1, 0]],
  ["global 1 (x-.6)*heav(t-.2) {y=1}", [1, 1]],
  ["h(u)=1/(1+exp(-u/1e-4))\nglobal 1 (x-.6)*h(t-.2)*(1-h(t-.4)) {y=1}\nglobal 1 (x-.7)*h(t-.2) {y=y+2}", [1, 2]],
  ["q=2*x\nglobal 1 x-.6 {x=5;y=q}", [5.4, 1.2]],
  ["global 0 (x-.2)*(x-.6) {y=y+1;}", [1, 2]],
  ["global 0 t {y=y+1}", [1, 1]],
  ["global 0 mod(t,.3) {y=y+1}", [1, 4]],
  ["global 1 mod(t,.1)-.05 {y=y+1}", [1, 10]],
  ["global 1 sin(200*pi*t-1) {y=y+1}", [1, 100]],
])("%j ends at %j", (lines, end) => {
  expect([...solve(ramp(lines)).end.y]).toEqual(end.map((value) => expect.closeTo(value, 9)));
});

test("an event at the start follows the parameters, in either direction of time", () => {
  for (const options of ["", "@ dt=-.1", "@ t0=5"]) {
    const model = ramp(`par a=1\nglobal 0 ${options.includes("t0") ? "t-5" : "t"} {y=2*a}\n${options}`);
    expect([model.warnings, solve(configure(model, { set: { a: 4 } })).end.y[1]]).toEqual([[], 8]);
  }
});

test("a parameter that an event assigns is a state", () => {
  const model = ramp("par a=3, b=4\nglobal 1 x-b {a=0}");
  expect([model.states, [...model.y0], model.params]).toEqual([["x", "y", "a"], [0, 0, 3], { b: 4 }]);
});

test("events count in the fingerprint", () => {
  const lines = ["", "global 1 x-1 {x=0}", "global -1 x-1 {x=0}", "global 1 x-1 {y=0}", "global 1 x-1 {x=0;arret=1}"];
  expect(new Set(lines.map((line) => ramp(line).fingerprint)).size).toBe(lines.length);
});

test.each([
  ["global 1 x>1 {x=0}", /never changes sign/],
  ["global 0 x-1 {x=0}", /once at each crossing/],
  ["global 1 t {x=0}", /write global 0 t/],
  ["global 1 x-1 {x=0;out_put=1}", /"out_put" is ignored/],
])("%j warns", (line, pattern) => expect(ramp(line).warnings).toEqual([expect.stringMatching(pattern)]));

test.each([
  ["global x-1 {x=0}", /2:8: Expected a direction/],
  ["global 2 x-1 {x=0}", /Expected a direction/],
  ["global 1 x=1 {x=0}", /write x-1 for x=1/],
  ["global 1 x-1 {x=0, x=1}", /Put ";" between/],
  ["global 1 x-1 {}", /Expected a name/],
  ["global 1 x-1 {aret=1}", /Did you mean "arret"/],
  ["global 1 x-1 {n=1}\nnumber n=2", /only a state or a parameter/],
  ["global 1 x-z {x=0}", /"z" is not defined/],
  ["global 1 x-1 {arret=x>2}", /must be a constant/],
  ["global 0 x>1 {x=0}", /whole stretches/],
  ["global 1 x-[1..5001] {x=0}", /limit of 5000 events/],
])("%j is refused", (line, pattern) => expect(errorOf(`x'=1\n${line}`).message).toMatch(pattern));
