import type { Stepper } from "../stepper.js";
import { rosenbrock } from "./rosenbrock.js";
import { tsit5 } from "./tsit5.js";

/** tsit5, and rosenbrock for those stretches of a solve where that costs less. With fixed steps it is tsit5. */
export const auto: Stepper = {
  name: "auto",
  order: tsit5.order,
  errorOrder: tsit5.errorOrder,
  alternatives: { explicit: tsit5, stiff: rosenbrock },
  bind: tsit5.bind,
};
