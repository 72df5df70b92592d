import { trustedRungeKutta } from "../explicit/runge-kutta.js";
import type { Stepper } from "../stepper.js";

/** Order 1, fixed steps. The base of the Deep Euler Method. */
export const euler: Stepper = trustedRungeKutta({
  name: "euler",
  order: 1,
  citation: "Euler, Institutiones calculi integralis (1768)",
  a: [[]],
  b: [1],
  c: [0],
});
