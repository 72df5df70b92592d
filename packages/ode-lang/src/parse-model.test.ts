import { builtinProblems, configure, InputError, paramValues, solve } from "@deep-euler/ode-core";
import { describe, expect, test } from "vitest";
import { isModel, parseModel } from "./index.js";
import { errorOf, everything, predatorPrey, slopes } from "./model.fixture.js";

test("a model is a problem", () => {
  const model = parseModel(predatorPrey, { file: "models/hunt.ode" });
  expect(model).toMatchObject({
    name: "hunt",
    states: ["prey", "pred"],
    t0: 0,
    t1: 25,
    autonomous: true,
    warnings: [],
  });
  expect(model.params).toEqual({ a: 1.5, b: 1, c: 3, d: 0.25 });
  expect(slopes(model)).toEqual([1, -2.5]);
  expect(slopes(configure(model, { set: { A: 2 } }))).toEqual([2, -2.5]);
  expect(isModel(configure(model, { t1: 1 }))).toBe(true);
  expect(isModel(builtinProblems.kepler)).toBe(false);
  expect(parseModel(everything).warnings).toEqual([]);
});

test("defaults: starts of 0, a span of 20 and no output step", () => {
  const model = parseModel("x'=1");
  expect([model.y0[0], model.t1, model.outputStep]).toEqual([0, 20, undefined]);
  expect(solve(model).y.at(-1)[0]).toBeCloseTo(20, 10);
});

test.each(Object.values(builtinProblems))("the source of $name agrees with its f", (problem) => {
  const model = parseModel(problem.source);
  for (const key of ["states", "params", "y0", "t0", "t1", "autonomous"]) expect(model[key]).toEqual(problem[key]);
  for (const t of [0, 0.7, 9]) {
    const y = problem.y0.map((value, k) => value + 0.3 * Math.sin(t + k + 1));
    for (const [k, slope] of slopes(model, t, y).entries()) expect(slope).toBeCloseTo(slopes(problem, t, y)[k], 13);
  }
});

describe("statements", () => {
  test.each([
    ["p a=2\nx'=a", 2],
    ["PARAMS A = 2 ; b = 3;\nX ' = a*B;", 6],
    ["par a=2  b=-3,c=+1e1,\nx'=a+b+c", 9],
    ["n a=2\nnum b=3\nnumber c=4\nx'=a*b*c", 24],
    ["i x=3\nx'=x", 3],
    ["init x(0)=3\nx'=x", 3],
    ["x(0)=1\ninit x=3\ndX/dT=x", 3],
    ["p = 1\nn=2\ni=3\nd=4\nb=5\nx'=p+n+i+d+b", 15],
    ["x'=q\nq=r*2\n!r=s+1\n!s=a\npar a=2", 6],
    ["f(x,t)=x-g(t)\ng(pi)=pi*a\npar a=2\nx'=f(9,1)", 7],
    ["s(t)=t+1\nx'=s(2)", 3],
    ["ceil(x)=7\nx'=ceil(1.5)", 7],
    ["par delay=2, max=3\nx'=max(delay,max)", 3],
    ["x'=1+\\\n  2 + \\ # more\n3 # end", 6],
    ["% [1] a citation\n\t x'=1\n\" {a=2} a note\nset s {a=1,\\\nb=2}\nonly x", 1],
    ["x'=1\nd\nfree text, x'=2", 1],
    ["par θ=2\nx’=−θ×3", -6],
    ["par __proto__=2, constructor=3\nx'=__proto__*constructor", 6],
  ])("%j", (text, slope) => {
    expect(slopes(text)).toEqual([slope]);
    expect(parseModel(text).warnings).toEqual([]);
  });

  test("a name may start with a digit where the file defines it", () => {
    const model = parseModel("x'=-2B+5ht+2e-1\n2b=3*x\npar 5HT=1\nd2y/dt=2y\ninit x=2, 2y=4");
    expect([model.states, slopes(model), model.warnings.length]).toEqual([["x", "2y"], [-4.8, 4], 3]);
  });

  test("a range may have three dots, and options a second @", () => {
    const model = parseModel("u[1..2]'=-u[j]\ninit u[1...2]=3\n@ bound=100,@ total=4, dtmax=.5");
    expect([[...model.y0], model.t1, model.dtMax, model.warnings]).toEqual([[3, 3], 4, 0.5, []]);
  });

  test("derived parameters follow the ones they are made of", () => {
    expect(slopes(configure(parseModel("par a=1\n!b=3*a\nx'=b"), { set: { a: 2 } }))).toEqual([6]);
  });

  test("aux quantities keep their labels, and may show a quantity of the same name", () => {
    const model = parseModel("x'=1\nx(0)=3\npar a=2\nq=a*x\naux q=q\naux K.E.(mJ) = x^2+t");
    const out = new Float64Array(2);
    model.aux.evaluate(1, model.y0, out, paramValues(model));
    expect([model.aux.names, [...out]]).toEqual([
      ["q", "K.E.(mJ)"],
      [6, 10],
    ]);
    expect(model.autonomous).toBe(true);
  });

  test("the span and the output step", () => {
    expect(parseModel("x'=1\n@ T0=2 total = 3,DT=.5")).toMatchObject({ t0: 2, t1: 5, outputStep: 0.5 });
    expect(parseModel("x'=1\n@total=3,dt=-.5,dtmax=1")).toMatchObject({ t0: 0, t1: -3, outputStep: 0.5 });
  });
});

describe("warnings", () => {
  test.each([
    ["@ meth=gear", /2:3: The option "meth=gear" is ignored.*`method`/],
    ["@ toler=1e-9", /`rtol`/],
    ["@ atol=1e-9", /`atol`/],
    ["@ transient=5", /transient included/],
    ["@ fold=x", /not wrapped/],
    ["@ poimap=section", /Poincaré/],
    ["@ range=1", /solved once/],
    ["@ totl=5", /unknown.*Did you mean "total"/],
    ["bdry x-x'", /boundary condition is ignored/],
    ["par a=1/4", /gives 0.25. XPPAUT would read only/],
    ["par a", /no value, so it is 0/],
    ["par a=1\nx(0)=2*a", /does not follow later changes/],
    ["q=1\ninit q=2", /start value is ignored/],
    ["aux y=x\naux y=2*x", /this one is "y_2"/],
    ["aux X=x", /this one is "X_2"/],
    ["# g \\equiv 0\ny'=1", /3:1: This line is read. XPPAUT would skip it/],
    ["par", /2:1: This line is no statement/],
    ["--------", /no statement/],
    ["> # note", /no statement/],
    ["*** Sodium currents ***", /no statement/],
    ["circular structure", /no statement/],
    ["param x(0)=2", /start value after par is ignored/],
    ["boundry x-1", /boundary condition is ignored/],
    ["paramter a=1", /read as "par"/],
    ["q=r\nr=1", /"q" uses "r", which is defined after it/],
    ["# off \\\nx(0)=1", /3:1: This line is part of the comment above/],
  ])("%j", (line, pattern) => {
    expect(parseModel(`x'=1\n${line}`).warnings).toEqual([expect.stringMatching(pattern)]);
  });

  test("display options give none", () => {
    const options =
      "@ runnow,xp=x,YP2=x,xlo=0,axes=3d,bounds=1e4,maxstor=9,nout=2,BUT=AUTO:fa,dsmin=1,parmax=2,autoxmin=0";
    expect(parseModel(`x'=1\n${options}`).warnings).toEqual([]);
  });
});

describe("errors", () => {
  test("give the file, line, column, offending line and a suggestion", () => {
    const error = errorOf("par rate=1\r\nx' = 1 + \\\r\n\t2*rtae\r\n", { file: "m.ode" });
    expect(error).toBeInstanceOf(InputError);
    expect(error).toMatchObject({ file: "m.ode", line: 3, column: 4 });
    expect(error.message).toBe('m.ode:3:4: "rtae" is not defined. Did you mean "rate"?\n   2*rtae\n     ^');
  });

  test.each([
    ["", /no differential equation/],
    ["x'=2x", /1:5: .*"\*" missing/],
    ["x'=1 2", /1:6: .*"\*" missing/],
    ["x'=(1+x", /1:4: .*never closed/],
    ["x'=1+x)", /no matching/],
    ["x'=1+\n2", /1:6: .*next line/],
    ["x'=1\n+2", /2:1: .*line above/],
    ["x'=1,5", /decimals with a point/],
    ["x'=a\npar a=1,5", /2:9: .*point for decimals/],
    ["x'=a\npar a=2pi", /2:8:/],
    ["x'=a\npar a=2 per second", /comment starts/],
    ["x'=a\npar a 2", /Expected "="/],
    ["x'=1\n@ dt=0,05", /point for decimals/],
    ["x'=1\n@ total=2*pi", /plain number/],
    ["x'=1\n@ total=-1", /cannot be negative/],
    ["x'=1\n@ dt=0", /cannot be 0/],
    ["x''=-x", /first order/],
    ["x'=1\nx'(0)=1", /derivative has no start/],
    ["x'=1\ny'=x'", /derivative cannot be used/],
    ["dx/ds=1", /independent variable is t/],
    ["x'=1\nx(1)=2", /start value x\(0\)/],
    ["x'=1\npra a=1", /Did you mean "par"/],
    ["x'=1\nset a=1", /use par/],
    ["x'=1\nb x=1", /no "="/],
    ["x'=1\nX'=2", /line 1, as "x": names ignore letter case/],
    ["x'=1\n+ 3*x", /line above/],
    ["x'=1\ny 5", /not a keyword/],
    ["x'=1\ny' -y", /Expected "="/],
    ["x'=1\ndy/dt -y", /Expected "="/],
    ["x'=1\ndoen", /Did you mean "done"/],
    ["x'=2B\nB=1", /"\*" missing/],
    ["x'=1\npar T=300", /"T" is time/],
    ["x'=1\nsin(x)=x", /built in/],
    ["x'=floor(x)", /Did you mean "flr\(x\)"/],
    ["x'=sinn(x)", /Did you mean "sin"/],
    ["x'=x(1-x)", /not a function. Write x\*/],
    ["x'=sin", /is a function/],
    ["x'=max(x)", /takes 2 arguments, not 1/],
    ["x'=1\nunused(u)=u*nothing", /"nothing" is not defined/],
    ["x'=q\naux q=1", /output only/],
    ["x'=if(x)then(1)", /Expected "else"/],
    ["x'=q\nq=r\nr=q", /q → r → q/],
    ["x'=f(x)\nf(u)=f(u)", /depends on itself/],
    ["x'=1\npar a=1,b=2*a", /Write !b=/],
    ["x'=k\n!k=2*x", /Remove the "!"/],
    ["x'=1\nx(0)=t", /cannot depend on time/],
    ["prey'=1\ninit pery=1", /Did you mean "prey"/],
    ["x'=1\npar a=1/0", /must be finite/],
    ["x'=1e999", /too large/],
    ["x'=i'", /index of a sum/],
  ])("%j", (text, pattern) => expect(errorOf(text).message).toMatch(pattern));

  test.each([
    ["y'=delay(x,1)", "Delays"],
    ["unused(u)=del_shft(x,1,u)", "Delays"],
    ["wiener w", "Noise terms"],
    ["weiner w", "Noise terms"],
    ["table w % 3 0 1 ran(1)\nspecial k=conv(even,3,1,w,x)", "Noise terms"],
    ["aux r=ran(1)", "Noise terms"],
    ["y'=normal(0,1)", "Noise terms"],
    ["markov z 2\n{0} {1}\n{1} {0}", "Markov variables"],
    ["y(t+1)=y/2", "Maps"],
    ["@ total=5, METH=Disc", "Maps"],
    ["y(t)=1+int[.5]{exp(-t)#y}", "Integral equations"],
    ["y'=int{y}", "Integral equations"],
    ["volt y=1", "Integral equations"],
    ["0=x+y", "Algebraic equations"],
    ["solv y=1", "Algebraic equations"],
    ["special k=conv(even,3,1,w,x)", "Special array operators"],
    ["export {x} {y}", "Compiled libraries"],
    ["@ dll_lib=a.so", "Compiled libraries"],
    ["#include starts.inc # the rest", "Included files"],
    ["options my.opt", "Included files"],
  ])("%j is refused by name and line", (line, feature) => {
    expect(errorOf(`x'=1\n${line}`).message).toMatch(new RegExp(`^model:2:\\d+: ${feature} .*not supported`));
  });

  test("for wrong arguments", () => {
    expect(() => parseModel(undefined)).toThrow(InputError);
    expect(() => parseModel("x'=1", { flie: "a" })).toThrow(/Did you mean "file"/);
  });
});
