import { InputError } from "./errors.js";
import { limits } from "./limits.js";
import { checkPositive, resolution } from "./numbers.js";

export interface FixedGrid {
  /** Full steps. Step k starts at t0 + k·h. */
  readonly steps: number;
  /** The signed length of a last short step, or 0. */
  readonly remainder: number;
}

/**
 * A span is whole steps if it misses them by no more than either of these. The second holds far from t = 0, where
 * rounding is a real share of a step, and must not be absorbed.
 */
export const GRID_SLACK = { resolutions: 4, shareOfStep: 1e-6 } as const;

/** Divides a span into steps of one size, whose sign is ignored. A last step within rounding of it is a full step. */
export function fixedGrid(t0: number, t1: number, step: number): FixedGrid {
  const size = checkPositive("`step`", Math.abs(step));
  const span = Math.abs(t1 - t0);
  const count = span / size;
  if (!(count <= limits.steps)) {
    throw new InputError(
      `Steps of ${size} from t = ${t0} to ${t1} number ${count.toPrecision(3)}; the limit is ${limits.steps}. Use a larger \`step\`.`,
    );
  }
  const grain = resolution(Math.max(Math.abs(t0), Math.abs(t1)));
  if (span > 0 && size < 2 * grain) {
    throw new InputError(
      `Times near ${t1} have a resolution of ${grain.toPrecision(2)}, too coarse for steps of ${size}. Measure time from the start of the span.`,
    );
  }
  const nearest = Math.round(count);
  const slack = Math.min(GRID_SLACK.resolutions * grain, GRID_SLACK.shareOfStep * size);
  if (nearest > 0 && Math.abs(nearest * size - span) <= slack) return { steps: nearest, remainder: 0 };
  const steps = Math.floor(count);
  return { steps, remainder: span === 0 ? 0 : Math.sign(t1 - t0) * (span - steps * size) };
}
