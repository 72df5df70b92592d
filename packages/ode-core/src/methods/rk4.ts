import { trustedRungeKutta } from "../explicit/runge-kutta.js";
import type { Stepper } from "../stepper.js";

/** Order 4, fixed steps: the classical Runge–Kutta method. */
export const rk4: Stepper = trustedRungeKutta({
  name: "rk4",
  order: 4,
  citation: "Kutta, Z. Math. Phys. 46 (1901)",
  a: [[], [1 / 2], [0, 1 / 2], [0, 0, 1]],
  b: [1 / 6, 1 / 3, 1 / 3, 1 / 6],
  c: [0, 1 / 2, 1 / 2, 1],
});
