import { constrainRow, type WeightConstraints } from "../network/weight-constraints.js";
import type { FitOptions } from "../trainer.js";
import type { LayerShape } from "./parameters.js";

/** Weight decay and weight constraints, on the parameter vector. */
export interface Regularizer {
  /** The factor on each parameter's square in the loss. */
  readonly decay: Float64Array;
  project(parameters: Float64Array): void;
  /**
   * Calls `stiffen` for the entries of n·nᵀ, for the normal n of each constraint that descent is pressing against.
   * Steps then slide along those constraints; projecting a free step would undo most of what it gained.
   */
  hold(parameters: Float64Array, gradient: Float64Array, stiffen: (i: number, j: number, sign: number) => void): void;
}

/** A weight this close to its bound, relatively, counts as on it. */
const NEAR = 1e-4;

export function createRegularizer(
  layers: readonly LayerShape[],
  options: WeightConstraints & Pick<FitOptions, "weightDecay">,
): Regularizer {
  const { weightClip = Infinity, weightNorm = Infinity, weightDecay = 0 } = options;
  const rows = layers.flatMap(({ offset, inputSize, outputSize }) =>
    Array.from({ length: outputSize }, (_, i) => [
      offset + i * (inputSize + 1),
      offset + (i + 1) * (inputSize + 1) - 1,
    ]),
  );
  const decay = new Float64Array(rows[rows.length - 1][1] + 1);
  for (const [from, to] of rows) decay.fill(weightDecay, from, to);
  const constrained = Math.min(weightClip, weightNorm) < Infinity ? rows : [];
  return {
    decay,
    project(parameters) {
      for (const [from, to] of constrained) constrainRow(parameters.subarray(from, to), options);
    },
    hold(parameters, gradient, stiffen) {
      for (const [from, to] of constrained) {
        let norm = 0;
        let push = 0;
        for (let i = from; i < to; i++) {
          const outward = -gradient[i] * parameters[i];
          if (Math.abs(parameters[i]) >= (1 - NEAR) * weightClip && outward > 0) stiffen(i, i, 1);
          norm += Math.abs(parameters[i]);
          push += outward;
        }
        if (norm < (1 - NEAR) * weightNorm || push <= 0) continue;
        for (let i = from; i < to; i++) {
          // The norm has a corner where a weight is 0. The weight stays there unless it pulls harder than the rest.
          if (Math.abs(parameters[i]) < NEAR * norm && Math.abs(gradient[i]) < push / norm) stiffen(i, i, 1);
          for (let j = from; j <= i; j++) stiffen(i, j, Math.sign(parameters[i] * parameters[j]));
        }
      }
    },
  };
}
