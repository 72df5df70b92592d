import { configure, defineProblem, euler, heun, midpoint, solve } from "@deep-euler/ode-core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { linearNetwork, oscillator, ringCorrector } from "./correctors.fixture.js";
import { CorrectorError, checkNetwork, deepStepper, describeBase } from "./index.js";
import { checkCorrector, checkCorrectorInfo } from "./internal.js";
import { limits } from "./limits.js";

import { identifyModel } from "./model-identity.js";

const corrector = ringCorrector();
const check =
  (changes, used = corrector) =>
  () =>
    checkCorrector(used, defineProblem({ ...oscillator, ...changes }), euler);

test("another base method is refused, also under the same name", () => {
  expect(() => deepStepper(heun, corrector)).toThrow(/base method euler \(order 1\), not heun/);
  const forHeun = ringCorrector({ base: describeBase(heun) });
  expect(() => deepStepper({ ...midpoint, name: "heun" }, forHeun)).toThrow(/other coefficients/);
});

test("another fixed parameter is refused when the solve begins", () => {
  const problem = configure(oscillator, { set: { w: 1.01 } });
  expect(() => solve(problem, { method: deepStepper(euler, corrector) })).toThrow(/w = 1, but here w = 1.01/);
});

test("every changed parameter is named", () => {
  const trained = defineProblem({ ...oscillator, params: { w: 1, k: 2 } });
  const used = ringCorrector({ model: identifyModel(trained, []) });
  expect(check({ params: { w: 3, k: 4 } }, used)).toThrow(/w = 1, k = 2, but here w = 3, k = 4.*with w, k in/);
});

test("other equations are refused by their values, their states or their fingerprint", () => {
  expect(check({ f: (_t, y, dydt) => dydt.set([y[1], -y[0] - 1e-6 * y[1]]) })).toThrow(/other equations.*v' was/);
  expect(check({ states: ["v", "x"] })).toThrow(/states x, v, but/);
  const printed = ringCorrector({ model: { ...corrector.info.model, fingerprint: "a" } });
  expect(check({ fingerprint: "b" }, printed)).toThrow(CorrectorError);
  expect(check({ fingerprint: "a" }, printed)).not.toThrow();
});

test("the same equations pass as a plain function with the parameter written in", () => {
  expect(check({ params: {}, states: ["X", "V"], f: (_t, y, dydt) => dydt.set([y[1], -y[0]]) })).not.toThrow();
});

test("a network of the wrong shape is refused", () => {
  expect(check({}, { ...corrector, network: linearNetwork([1, 2, 3, 4, 5, 6], 3) })).toThrow(/takes 3 inputs/);
  expect(check({}, { ...corrector, network: linearNetwork([1, 2], 2) })).toThrow(/1 outputs/);
  expect(() => checkNetwork(linearNetwork([1, Number.NaN], 2))).toThrow(/NaN at position 1/);
});

test("each limit is refused by name", () => {
  const network = linearNetwork([1], 1);
  const [layer] = network.layers;
  const withLayers = (layers) => () => checkNetwork({ ...network, layers });
  expect(withLayers(Array(limits.layers + 1).fill(layer))).toThrow(/layers; the limit/);
  expect(withLayers([{ ...layer, outputSize: limits.layerWidth + 1 }])).toThrow(/units in a layer; the limit/);
  expect(withLayers([{ ...layer, inputSize: 4000, outputSize: 4000 }])).toThrow(/weights; the limit/);
  const { info } = corrector;
  const radii = Array(limits.coverageBalls + 1).fill(1);
  expect(() => checkCorrectorInfo({ ...info, coverage: { ...info.coverage, radii } })).toThrow(/limit of/);
  const probes = Array(limits.probes + 1).fill(info.model.probes[0]);
  expect(() => checkCorrectorInfo({ ...info, model: { ...info.model, probes } })).toThrow(/limit of/);
});

test("a description survives JSON, with an infinite error and keys from a later release", () => {
  const validation = { ...corrector.info.validation, max: Number.POSITIVE_INFINITY };
  const info = { ...corrector.info, validation, later: [1] };
  expect(checkCorrectorInfo(JSON.parse(JSON.stringify(info)))).toEqual(info);
});

test("a description with any field replaced is accepted or refused with a typed error", () => {
  const replaced = fc.tuple(fc.constantFrom(...Object.keys(corrector.info)), fc.jsonValue());
  const property = fc.property(replaced, ([key, value]) => {
    try {
      checkCorrectorInfo({ ...corrector.info, [key]: value });
      return true;
    } catch (error) {
      return error instanceof CorrectorError && error.message.includes(`info.${key}`);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
