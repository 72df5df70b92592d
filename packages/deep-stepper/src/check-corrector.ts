import type { Problem, Stepper } from "@deep-euler/ode-core";
import type { BaseMethod, Corrector, CorrectorInfo } from "./corrector.js";
import { CorrectorError } from "./errors.js";
import { parseInputs } from "./inputs.js";
import { checkModel } from "./model-identity.js";

export function describeBase({ name, order, tableau }: Stepper): BaseMethod {
  return tableau ? { name, order, coefficients: [...tableau.a.flat(), ...tableau.b, ...tableau.c] } : { name, order };
}

/** Throws unless `base` is the method whose truncation error was learned. */
export function checkBase(trained: BaseMethod, base: Stepper): void {
  const remedy = `Use the ${trained.name} that it was made for, or train again with this \`base\`.`;
  if (trained.name !== base.name || trained.order !== base.order) {
    throw new CorrectorError(
      `The corrector or dataset was made for the base method ${trained.name} (order ${trained.order}), not ${base.name} (order ${base.order}). ${remedy}`,
    );
  }
  const expected = trained.coefficients;
  const actual = describeBase(base).coefficients;
  if (!expected || !actual) return;
  if (expected.length !== actual.length || expected.some((value, i) => Math.abs(value - actual[i]) > 1e-13)) {
    throw new CorrectorError(
      `The corrector or dataset was made for a base method ${trained.name} with other coefficients. ${remedy}`,
    );
  }
}

/** The parameters that may differ from their values in training: those that varied, and those that N reads. */
export function freeParams(info: CorrectorInfo, problem: Problem): string[] {
  const model = info.model ?? problem;
  const names = Object.keys(model.params);
  const read = parseInputs(info.inputs, model).flatMap((input) => (input.kind === "param" ? [names[input.index]] : []));
  return [...new Set([...read, ...Object.keys(info.ranges?.params ?? {})])];
}

/** Throws a `CorrectorError` unless the corrector was made for these equations, fixed parameters and base method. */
export function checkCorrector({ info, network }: Corrector, problem: Problem, base: Stepper): void {
  checkBase(info.base, base);
  if (info.model) checkModel(info.model, problem, freeParams(info, problem));
  const columns = parseInputs(info.inputs, problem).length;
  if (network && network.inputOffset.length !== columns) {
    throw new CorrectorError(
      `The network takes ${network.inputOffset.length} inputs, but \`inputs\` names ${columns}. Name one for each column.`,
    );
  }
  if (network && network.outputScale.length !== problem.states.length) {
    throw new CorrectorError(
      `The network has ${network.outputScale.length} outputs, but ${problem.name} has ${problem.states.length} states. ` +
        "It needs one for each.",
    );
  }
}
