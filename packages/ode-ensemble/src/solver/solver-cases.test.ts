import { configure, InputError, solve } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { describe, expect, test } from "vitest";
import { alone, collect, gap, startsOf } from "../members.fixture.js";

const model = (text, t0, t1) => configure(parseModel(text), { t0, t1 });

describe.each([
  { backend: "simd", precision: "float64", floor: 1e-14 },
  { backend: "simd", precision: "float32", floor: 1e-6 },
  { backend: "js", precision: "float64", floor: 1e-14 },
])("on $backend in $precision", ({ floor, ...engine }) => {
  const run = async (problem, starts, options) =>
    (await collect(problem, { starts: startsOf(["y"], ...starts), ...engine, ...options })).members;
  const end = async (problem, start, options) => (await run(problem, [start], options))[0].finals[0];
  const styles = [{ method: "rk4", step: 0.01 }, {}];

  test("rounding adds no step", async () => {
    expect(Math.abs((await end(model("y'=y", 0, 1), 1, { method: "euler", step: 0.1 })) - 1.1 ** 10)).toBeLessThan(
      3 * floor,
    );
  });

  test("a step longer than the span is cut to it", async () => {
    expect(await end(model("y'=-100*y", 0, 0.01), 1, { method: "dop853", step: 0.1 })).toBeCloseTo(Math.exp(-1), 5);
  });

  test("f is not evaluated outside the span", async () => {
    const edged = model("y'=2*y + 0*sqrt(t*(1e-4 - t))", 0, 1e-4);
    for (const style of [{ method: "rk4", step: 3e-5 }, {}])
      expect(await end(edged, 1, style)).toBeCloseTo(1.00020002, 6);
  });

  test("a start or an end time that is not finite is refused at once", async () => {
    await expect(run(model("y'=y", 0, 1), [1, Infinity])).rejects.toThrow(/y of member 1 is Infinity/);
    await expect(run({ ...model("y'=y", 0, 1), t1: NaN }, [1])).rejects.toThrow(InputError);
  });

  test("NaN is a failure, at the start or later", async () => {
    for (const style of styles) {
      expect(await run(model("y'=sqrt(0.5 - t)", 0, 1), [1], style)).toMatchObject([
        { status: "non-finite", finals: [NaN] },
      ]);
      const statuses = (await run(model("y'=ln(y)", 0, 1), [2, -1, 3], style)).map(({ status }) => status);
      expect(statuses).toEqual(["success", "non-finite", "success"]);
    }
  });

  test("a blow-up fails promptly, and changes no bit of its neighbours or the statistics", async () => {
    const square = model("y'=y^2", 0, 2);
    const good = [0.1, 0.2, 0.3, 0.25, 0.15];
    for (const style of styles) {
      const clean = await collect(square, { starts: startsOf(["y"], ...good), ...engine, ...style });
      const mixed = await collect(square, {
        starts: startsOf(["y"], ...good.flatMap((y) => [1, y])),
        ...engine,
        ...style,
      });
      expect(mixed).toMatchObject({
        count: 10,
        failures: 5,
        mean: clean.mean,
        std: clean.std,
        min: clean.min,
        max: clean.max,
      });
      expect(mixed.members.map(({ finals }) => finals)).toEqual(clean.members.flatMap(({ finals }) => [[NaN], finals]));
    }
  });

  test("an empty span gives the start", async () => {
    for (const style of styles) expect(await end(model("y'=y", 3, 3), 0.1, style)).toBe(0.1);
  });

  test("time can run backward", async () => {
    expect(await end(model("y'=1", 1, 0), 1, { method: "euler", step: 0.25 })).toBe(0);
    for (const style of styles) expect(await end(model("y'=t*y", 1, -2), 1, style)).toBeCloseTo(Math.exp(1.5), 4);
  });

  test("a zero derivative takes a few steps", async () => {
    expect(await run(model("y'=0", 0, 10), [0, 2], { maxSteps: 12 })).toMatchObject([{ finals: [0] }, { finals: [2] }]);
  });

  test("a large offset of time costs no accuracy", async () => {
    expect(await end(model("y'=-y", 1.7e12, 1.7e12 + 1), 1)).toBeCloseTo(Math.exp(-1), 5);
  });

  test("no step crosses a pulse", async () => {
    const pulse = model("y'=100*heav(t - 5.03)*heav(5.04 - t)", 0, 10);
    for (const style of [{ method: "rk4", step: 1 }, {}])
      expect(Math.abs((await end(pulse, 0, style)) - 1)).toBeLessThan(1e-11 + floor);
  });
});

test("steps between discontinuities are those of a single solve", async () => {
  const switched = model("y'=-y + heav(t - 0.73) + mod(t, 1.1)", 0, 3);
  const options = { method: "heun", step: 0.25 };
  const [member] = (await collect(switched, { starts: startsOf(["y"], 1), ...options })).members;
  expect(gap(member.finals, solve(alone(switched, member), options).end.y)).toBeLessThan(1e-13);
});

test("each member has the discontinuities of its own parameters", async () => {
  const pulse = model("y'=100*heav(t - on)*heav(on + width - t)\npar on=1, width=0.01", 0, 10);
  const starts = startsOf(["on", "width"], [1, 0.01], [1, 0.01], [7.77, 0.02], [11, 0.01]);
  for (const style of [{ method: "rk4", step: 1 }, { rtol: 1e-3 }]) {
    const { members, precision } = await collect(pulse, { starts, ...style });
    expect(precision).toBe("float64");
    expect(
      gap(
        members.map(({ finals }) => finals[0]),
        [1, 1, 2, 0],
      ),
    ).toBeLessThan(1e-10);
  }
});

test("the caller's arrays are untouched", async () => {
  const problem = model("y'=-y\ninit y=1", 0, 1);
  const values = Float64Array.of(1, 2);
  await collect(problem, { starts: { names: ["y"], values } });
  expect([...values, ...problem.y0]).toEqual([1, 2, 1]);
});
