import type { Stepper } from "../stepper.js";
import { copyInto } from "../vectors.js";

/** Order 0: y₊ = y, with no evaluation of f. As a base, it leaves the whole step to the corrector. */
export const hold: Stepper = {
  name: "hold",
  order: 0,
  bind(problem) {
    const start = new Float64Array(problem.y0.length);
    return {
      interpolationDegree: 1,
      step(_t, y, _h, out) {
        copyInto(start, y);
        copyInto(out, y);
      },
      interpolate: (_theta, out) => copyInto(out, start),
    };
  },
};
