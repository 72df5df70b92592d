import { paramValues } from "@deep-euler/ode-core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { type Model, ModelError, parseModel } from "./index.js";
import { everything, slopes } from "./model.fixture.js";

const settings = { seed: 1, numRuns: 1_000 };

/** Either a model that can be evaluated, or an error that points into the text. */
function expectResultOrTypedError(input) {
  let model: Model;
  try {
    model = parseModel(input);
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    expect(Math.min(error.line, error.column)).toBeGreaterThanOrEqual(1);
    expect(error.line + error.column).toBeLessThanOrEqual(input.length + 2);
    expect(error.message).not.toMatch(/undefined|\[object/);
    return;
  }
  expect(slopes(model)).toHaveLength(model.states.length);
  expect(model.discontinuitiesFor?.(paramValues(model), 0, 1).every(Number.isFinite) ?? true).toBe(true);
  expect(parseModel(model.source).fingerprint).toBe(model.fingerprint);
}

const piece = fc.constantFrom(
  ..."x x0 x1 k n t pi j i' g sin shift sum of if then else not par init aux number done d 0 1 2.5 1e9 [j] [1..2]".split(
    " ",
  ),
  ..."'=(),+-*/^<&|[]{}%#@!\\\"\n ",
);

test("random bytes and text", () => {
  fc.assert(fc.property(fc.oneof(fc.uint8Array(), fc.string({ unit: "binary" })), expectResultOrTypedError), settings);
});

test("random runs of the format's own words", () => {
  const text = fc.array(piece, { maxLength: 12 }).map((pieces) => `x'=1\n${pieces.join("")}`);
  fc.assert(fc.property(text, expectResultOrTypedError), settings);
});

test("every truncation of a model", () => {
  for (let end = 0; end <= everything.length; end++) expectResultOrTypedError(everything.slice(0, end));
});

test("mutations of a model", () => {
  const edit = fc.tuple(fc.nat(everything.length), fc.nat(4), fc.oneof(piece, fc.constant("")));
  const apply = (text, [at, length, inserted]) => text.slice(0, at) + inserted + text.slice(at + length);
  const mutated = fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => edits.reduce(apply, everything));
  fc.assert(fc.property(mutated, expectResultOrTypedError), settings);
});

test("folding and sharing leave the value of a random formula as it is written", () => {
  const unary = { "-": (a) => -a, sin: Math.sin, abs: Math.abs, tanh: Math.tanh, heav: (a) => +(a >= 0) };
  const binary = { "+": (a, b) => a + b, "-": (a, b) => a - b, "*": (a, b) => a * b, ">": (a, b) => +(a > b) };
  const { formula } = fc.letrec((tie) => ({
    formula: fc.oneof(
      { maxDepth: 6, depthSize: "large" },
      fc.constantFrom(["x", 0.3], ["a", -1.7], ["t", 2], ["0", 0], ["1", 1], ["2.5", 2.5]),
      fc
        .tuple(fc.constantFrom(...Object.keys(unary)), tie("formula"))
        .map(([op, [text, value]]) => [`${op}(${text})`, unary[op](value)]),
      fc
        .tuple(fc.constantFrom(...Object.keys(binary)), tie("formula"), tie("formula"))
        .map(([op, a, b]) => [`(${a[0]})${op}(${b[0]})`, binary[op](a[1], b[1])]),
    ),
  }));
  const agrees = ([text, value]) => slopes(`x'=${text}\npar a=-1.7`, 2, [0.3])[0] === value;
  fc.assert(fc.property(formula, agrees), settings);
});
