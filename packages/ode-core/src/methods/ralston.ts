import { trustedRungeKutta } from "../explicit/runge-kutta.js";
import type { Stepper } from "../stepper.js";

/** Order 2, fixed steps: the two-stage method with the smallest error bound. */
export const ralston: Stepper = trustedRungeKutta({
  name: "ralston",
  order: 2,
  citation: "Ralston, Math. Comp. 16 (1962)",
  a: [[], [2 / 3]],
  b: [1 / 4, 3 / 4],
  c: [0, 2 / 3],
});
