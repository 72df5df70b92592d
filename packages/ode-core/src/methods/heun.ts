import { trustedRungeKutta } from "../explicit/runge-kutta.js";
import type { Stepper } from "../stepper.js";

/** Order 2, fixed steps: the explicit trapezoidal rule. */
export const heun: Stepper = trustedRungeKutta({
  name: "heun",
  order: 2,
  citation: "Heun, Z. Math. Phys. 45 (1900)",
  a: [[], [1]],
  b: [1 / 2, 1 / 2],
  c: [0, 1],
});
