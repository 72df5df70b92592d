import { InputError } from "../errors.js";
import { isList, show, TINY } from "../numbers.js";
import type { SolveOptions } from "../solve-options.js";
import { type AtolRule, startingAtol } from "./atol-rule.js";

/** Below this, the error estimate is mostly rounding, and steps shrink to no purpose. */
const SMALLEST_RTOL = 10 * Number.EPSILON;
const DEFAULT_RTOL = 1e-6;

function perState(name: string, value: number | ArrayLike<number>, count: number): Float64Array {
  const list = isList(value);
  if (list && value.length !== count) {
    throw new InputError(
      `\`${name}\` has ${value.length} entries for ${count} states. Give one number, or one for each state.`,
    );
  }
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    const entry = (list ? value[i] : value) as number;
    if (!(Number.isFinite(entry) && entry >= 0))
      throw new InputError(`\`${name}\` must be zero or a positive number, not ${show(entry)}.`);
    values[i] = entry;
  }
  return values;
}

/** The error that a step may make in each state. */
export class Tolerance {
  readonly rtol: Float64Array;
  readonly scale: Float64Array;
  readonly atol: Float64Array;

  /** `atol` comes from the options, or else from an earlier solve, or else from the rule. */
  constructor(options: SolveOptions, y0: Float64Array, rule: AtolRule, earlier: Float64Array | undefined) {
    const count = y0.length;
    this.rtol = perState("rtol", options.rtol ?? DEFAULT_RTOL, count);
    this.atol = perState("atol", options.atol ?? earlier ?? 0, count);
    if (options.atol === undefined && !earlier) startingAtol(rule, y0, this.atol);
    this.scale = new Float64Array(count);
    for (let i = 0; i < count; i++) {
      const rtol = this.rtol[i];
      if (rtol === 0 && this.atol[i] === 0) throw new InputError("`rtol` and `atol` cannot both be zero.");
      if (rtol >= 1 || (rtol > 0 && rtol < SMALLEST_RTOL)) {
        throw new InputError(
          `\`rtol\` is ${rtol}. It must be below 1, and at least ${SMALLEST_RTOL.toPrecision(2)} for double precision to meet it.`,
        );
      }
      // A state that stays exactly zero then has no error, where it would have 0/0.
      this.atol[i] ||= TINY;
    }
  }

  /** Sets `scale` for a step between two states, and tells whether the second is finite. */
  update(y: Float64Array, yNext: Float64Array): boolean {
    const { scale, atol, rtol } = this;
    let zero = 0;
    for (let i = 0; i < scale.length; i++) {
      const before = Math.abs(y[i]);
      const after = Math.abs(yNext[i]);
      scale[i] = atol[i] + rtol[i] * Math.max(before, after);
      zero += after * 0;
    }
    return zero === 0;
  }
}
