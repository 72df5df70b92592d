import { expect, test } from "vitest";
import { builtinProblems, configure, defineProblem, fixedGrid, paramValues } from "./index.js";
import { suggestName } from "./internal.js";

const minimal = { f() {}, y0: [1, 2], t1: 1 };

test("defaults are filled in, other fields kept, and a second pass changes nothing", () => {
  const problem = defineProblem({ ...minimal, extra: 7 });
  expect(problem).toMatchObject({ t0: 0, states: ["y1", "y2"], params: {}, y0: Float64Array.of(1, 2), extra: 7 });
  expect(defineProblem(problem)).toEqual(problem);
});

test.each([
  [{ f: undefined }, "needs a function"],
  [{ y0: 1 }, "must be an array"],
  [{ y0: [1, "2"] }, 'y0[1] must be a finite number, not "2"'],
  [{ t1: undefined }, "end time"],
  [{ states: ["x"] }, "2 names"],
  [{ states: ["x", "x"] }, 'Two states are named "x"'],
  [{ params: [1] }, "map names to numbers"],
  [{ params: { k: Number.NaN } }, 'parameter "k"'],
])("a problem with %o is refused", (change, message) => {
  expect(() => defineProblem({ ...minimal, ...change } as never)).toThrow(message);
});

test("configure sets starts and parameters in any letter case, on a copy", () => {
  const original = builtinProblems["lotka-volterra"];
  const changed = configure(original, { t1: 3, set: { PRED: 5, c: 2 } });
  expect([changed.t1, ...changed.y0, ...paramValues(changed)]).toEqual([3, 2, 5, 1, 1, 2, 1]);
  expect([...original.y0, original.params.c]).toEqual([2, 1, 1]);
  expect(() => configure(original, { set: { pery: 1 } })).toThrow('Did you mean "prey"?');
});

test("a closed form is dropped when it no longer holds", () => {
  const { kepler } = builtinProblems;
  expect(configure(kepler, { t1: 3 }).exact).toBe(kepler.exact);
  expect(configure(kepler, { t0: 1 }).exact).toBeUndefined();
  expect(configure(kepler, { set: { vy: 1.1 } }).exact).toBeUndefined();
});

test("fixedGrid absorbs rounding and nothing more", () => {
  expect(fixedGrid(0, 0.3, 0.1)).toEqual({ steps: 3, remainder: 0 });
  expect(fixedGrid(1000.1, 1000.4, 0.1)).toEqual({ steps: 3, remainder: 0 });
  expect(fixedGrid(0, -1, 0.75)).toEqual({ steps: 1, remainder: -0.25 });
  expect(fixedGrid(0, 1 + 2 ** -30, 0.5)).toEqual({ steps: 2, remainder: 2 ** -30 });
  expect(fixedGrid(2, 2, 1)).toEqual({ steps: 0, remainder: 0 });
});

test("only near names are suggested", () => {
  expect(suggestName("gama", ["beta", "gamma"])).toBe("gamma");
  expect(suggestName("q", ["x", "y"])).toBeUndefined();
});
