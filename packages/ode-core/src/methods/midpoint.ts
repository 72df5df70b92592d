import { trustedRungeKutta } from "../explicit/runge-kutta.js";
import type { Stepper } from "../stepper.js";

/** Order 2, fixed steps: the explicit midpoint rule. */
export const midpoint: Stepper = trustedRungeKutta({
  name: "midpoint",
  order: 2,
  citation: "Runge, Math. Ann. 46 (1895)",
  a: [[], [1 / 2]],
  b: [0, 1],
  c: [0, 1 / 2],
});
