import { methods, referenceSolve } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { compileEnsemble, drawMembers } from "../index.js";
import { alone, collect, gap, startsOf } from "../members.fixture.js";

const vanDerPol = parseModel("x' = v\nv' = mu*(1 - x^2)*v - x + sin(t)\npar mu=1\ninit x=2\n@ total=4");
const vary = { x: [0.5, 2], mu: [0.1, 8] };
const adaptive = methods.filter(({ tableau, errorOrder }) => tableau && errorOrder !== undefined);

test.each(
  adaptive.flatMap(({ name }) => [
    [name, 1e-5, "float32"],
    [name, 1e-9, "float64"],
  ]),
)("%s at an rtol of %d runs in %s and has about that error", async (method, rtol, precision) => {
  const result = await collect(vanDerPol, { vary, count: 250, method, rtol, atol: rtol });
  expect(result).toMatchObject({ backend: "simd", precision, failures: 0 });
  const errors = result.members
    .filter((_, m) => m % 25 === 0)
    .map((member) => gap(member.finals, referenceSolve(alone(vanDerPol, member)).end.y));
  expect(Math.max(...errors) / rtol).toSatisfy((ratio) => ratio > 0.01 && ratio < 100);
});

test("a member's result does not depend on its lane or its neighbours", async () => {
  const { names, values, count } = drawMembers(vanDerPol, { vary, count: 300 });
  const kernel = await compileEnsemble(vanDerPol, { varied: names, rtol: 1e-4 });
  const [together, apart] = [new Float64Array(2 * count), new Float64Array(2 * count)];
  kernel.run(values, count, together, new Uint8Array(count));
  for (let m = 0; m < count; m++) kernel.run(values.subarray(2 * m), 1, apart.subarray(2 * m), new Uint8Array(1));
  expect(together).toEqual(apart);
});

test("each state can have its own tolerance", async () => {
  const pair = parseModel("a' = -a\nb' = -20*b*cos(20*t)\ninit a=1, b=1e-9\n@ total=2");
  const errorOfB = async (atol) => {
    const { mean } = await collect(pair, { starts: startsOf(["a"], [1]), atol });
    return Math.abs(mean.b / (1e-9 * Math.exp(-Math.sin(40))) - 1);
  };
  expect(await errorOfB([1e-6, 1e-18])).toBeLessThan(1e-4);
  expect(await errorOfB(1e-6)).toBeGreaterThan(1e-2);
});

test("a stiff member runs out of steps by itself, unless the method may change", async () => {
  const starts = startsOf(["mu"], [1], [1e4], [2]);
  const explicit = await collect(vanDerPol, { starts, maxSteps: 2000, method: "tsit5" });
  expect(explicit.members.map(({ status }) => status)).toEqual(["success", "max-steps", "success"]);
  expect(explicit.warnings).toEqual([expect.stringMatching(/^1 of 3 members ran out of steps/)]);
  const switching = await collect(vanDerPol, { starts, maxSteps: 2000 });
  expect(switching).toMatchObject({ backend: "simd", failures: 0, warnings: [] });
  for (const m of [0, 2]) expect(gap(switching.members[m].finals, explicit.members[m].finals)).toBeLessThan(1e-13);
  const stiff = switching.members[1];
  expect(gap(stiff.finals, referenceSolve(alone(vanDerPol, stiff), { rtol: 1e-9 }).end.y)).toBeLessThan(1e-5);
});

test("no step is longer than dtMax", async () => {
  const decay = parseModel("x' = -x/1000\ninit x=1\n@ total=1");
  const options = { starts: startsOf(["x"], [1]), maxSteps: 90 };
  expect((await collect(decay, { ...options, dtMax: 0.02 })).failures).toBe(0);
  expect((await collect(decay, { ...options, dtMax: 0.01 })).members[0].status).toBe("max-steps");
});
