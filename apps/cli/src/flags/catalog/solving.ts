import { choice, count, single } from "../flag-spec.js";
import { nonEmpty, nonNegative, positive, stepOrRange } from "../values.js";

export const solvingFlags = {
  method: single(
    "M",
    nonEmpty,
    "euler, heun, midpoint, ralston, rk4, bosh3, dopri5, tsit5, dop853 or rosenbrock (default: tsit5)",
  ),
  step: single("H", stepOrRange, "take fixed steps of this size"),
  rtol: single("R", nonNegative, "relative tolerance of adaptive steps"),
  atol: single("A", nonNegative, "absolute tolerance of adaptive steps"),
  dtMax: single("H", positive, "longest adaptive step"),
  maxSteps: single("N", count, "give up after this many steps"),
  every: single("DT", positive, "write a row at this interval, in place of one for each step"),
  corrector: single("F.onnx", nonEmpty, "step with this corrector, by default at its own base method and step"),
  guard: choice(["fallback", "warn", "error", "off"], "what to do where training did not reach"),
};
