import { trustedRungeKutta } from "../explicit/runge-kutta.js";
import type { Stepper } from "../stepper.js";

/** Order 3, for loose tolerances and right-hand sides that are not very smooth. */
export const bosh3: Stepper = trustedRungeKutta({
  name: "bosh3",
  order: 3,
  citation: "Bogacki and Shampine, Appl. Math. Lett. 2 (1989)",
  a: [[], [1 / 2], [0, 3 / 4], [2 / 9, 1 / 3, 4 / 9]],
  b: [2 / 9, 1 / 3, 4 / 9, 0],
  c: [0, 1 / 2, 3 / 4, 1],
  error: [-5 / 72, 1 / 12, 1 / 9, -1 / 8],
  errorOrder: 2,
});
