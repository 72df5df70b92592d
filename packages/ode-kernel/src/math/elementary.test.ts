import { createRandom } from "@deep-euler/ode-core/sampling";
import { GraphBuilder, scalarOps } from "@deep-euler/ode-lang/internal";
import { describe, expect, test } from "vitest";
import { laneFormats, viewLanes } from "../program/lane-format.js";
import { Program } from "../program/program.js";
import { VectorCode } from "../program/vector-code.js";
import { wasmTarget } from "../targets/wasm/wasm-target.js";
import { createSpeller } from "./operations.js";

function compile(op, format) {
  const program = new Program(wasmTarget);
  const columns = program.reserveColumns(3);
  const graph = new GraphBuilder();
  const code = new VectorCode(program, format);
  const spell = createSpeller(code, graph, (term) => (term < 2 ? code.load(columns[term]) : undefined));
  const [x, y] = [0, 1].map((i) => graph.input("state", i));
  code.store(columns[2], spell(op === "pow" ? graph.binary(op, x, y) : graph.unary(op, x)));
  const instance = program.compile({ run: program.definePass(code, 2) });
  const capacity = program.capacity(format);
  const [a, b, out] = columns.map((address) => viewLanes(instance, format, address, capacity));
  return (xs, ys = xs) => {
    const results = [];
    for (let first = 0; first < xs.length; first += capacity) {
      a.set(xs.slice(first, first + capacity));
      b.set(ys.slice(first, first + capacity));
      instance.functions.run(0, program.columnBytes);
      results.push(...out.subarray(0, xs.length - first));
    }
    return results;
  };
}

describe.each(Object.values(laneFormats))("in $precision", (format) => {
  const round = format.bytes === 4 ? Math.fround : (x) => x;
  const random = createRandom(0, "elementary");
  const sample = (draw) => Array.from({ length: 6000 }, () => round(draw(random.uniform())));
  const between = (lo, hi) => sample((u) => lo + (hi - lo) * u);
  const magnitudes = (lo, hi) => sample((u) => Math.exp(Math.log(lo) + (Math.log(hi) - Math.log(lo)) * u));
  const signed = (xs) => xs.map((x, i) => (i % 2 ? x : -x));
  const top = Math.log(format.largest);
  const worst = (op, xs, scaleOf, ys = xs) =>
    compile(op, format)(xs, ys).reduce((most, value, i) => {
      const exact = scalarOps[op](xs[i], ys[i]);
      return Math.max(most, value === exact ? 0 : Math.abs(value - exact) / scaleOf(exact, xs[i]) / format.epsilon);
    }, 0);

  test.each([
    ["exp", [...between(3 - top, top - 1e-4), ...between(-1, 1)], 2],
    ["log", [...magnitudes(format.smallestNormal / 1e5, format.largest / 2), ...between(0.5, 2)], 3],
    ["tanh", [...signed(magnitudes(1e-30, 1e30)), ...between(-4, 4)], 3],
    ["cosh", [...between(-top - 0.6, top + 0.6), ...between(-2, 2)], 4],
    ["sinh", [...signed(magnitudes(1e-30, top)), ...between(-2, 2)], 5],
    ["sin", signed(magnitudes(1e-30, 1.5)), 2],
  ])("%s has a relative error of a few roundings", (op, xs, bound) => {
    expect(worst(op, xs, Math.abs)).toBeLessThanOrEqual(bound);
  });

  test.each(["sin", "cos"])("%s is right to two roundings of 1 at any angle, and never beyond ±1", (op) => {
    const peaks = between(-1e-3, 1e-3).map((x, k) => round(x + ((k % 40) * Math.PI) / 2));
    const xs = [...between(-7, 7), ...signed(magnitudes(1, 1e8)), ...signed(magnitudes(1e8, 1e38)), ...peaks];
    expect(worst(op, xs, () => 1)).toBeLessThanOrEqual(2);
    expect(Math.max(...compile(op, format)(peaks).map(Math.abs))).toBeLessThanOrEqual(1);
  });

  test("pow loses no more than rounding its exponent would", () => {
    const scale = (exact) => exact * (1 + Math.abs(Math.log(exact)));
    expect(worst("pow", magnitudes(1e-6, 1e6), scale, between(-5, 5))).toBeLessThanOrEqual(3);
  });

  const specials = [0, 1, -1, -2, 3, 0.5, 1e30, -1e30, 1000, -1000, Infinity, -Infinity, NaN].map(round);
  const close = (value, exact) =>
    Object.is(value, exact) || value === exact || Math.abs(value - exact) <= 2000 * format.epsilon * Math.abs(exact);

  test.each(["exp", "log", "tanh", "cosh", "sinh", "sin", "cos", "pow"])("%s follows Math at special values", (op) => {
    const pairs = specials.flatMap((a) => (op === "pow" ? specials : [a]).map((b) => [a, b]));
    const values = compile(op, format)(...[0, 1].map((i) => pairs.map((pair) => pair[i])));
    expect(pairs.filter(([a, b], i) => !close(values[i], round(scalarOps[op](a, b))))).toEqual([]);
  });

  test("a lane that takes the slow path changes no bit of its neighbours", () => {
    const sin = compile("sin", format);
    const xs = between(-100, 100).slice(0, 40);
    const mixed = sin(xs.map((x, i) => (i % 3 ? x : 1e20)));
    expect(mixed.filter((_, i) => i % 3)).toEqual(sin(xs).filter((_, i) => i % 3));
  });
});
