import { InvalidArgumentError } from "commander";
import { choice, count, repeated, single } from "../flag-spec.js";
import { nonEmpty, nonNegative, positive, stepOrRange } from "../values.js";

/** One to a flag, since a measure can hold commas and equals signs of its own. */
function namedMeasure(text: string, previous: Record<string, string> = {}): Record<string, string> {
  const [, name, measure] = /^\s*([^=()<>\s]+)\s*=\s*(\S.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Expected NAME=MEASURE, as in peak=max(x).");
  if (Object.keys(previous).some((other) => other.toLowerCase() === name.toLowerCase())) {
    throw new InvalidArgumentError(`${name} is given twice.`);
  }
  return { ...previous, [name]: measure.trim() };
}

export const solvingFlags = {
  method: single(
    "M",
    nonEmpty,
    "auto, euler, heun, midpoint, ralston, rk4, bosh3, dopri5, tsit5, dop853 or rosenbrock (default: auto)",
  ),
  step: single("H", stepOrRange, "take fixed steps of this size"),
  rtol: single("R", nonNegative, "relative tolerance of adaptive steps (default: 1e-6)"),
  atol: single("A", nonNegative, "absolute tolerance of adaptive steps (default: 1e-9, or less for a tiny state)"),
  dtMax: single("H", positive, "longest adaptive step"),
  maxSteps: single("N", count, "give up after this many steps"),
  every: single("DT", positive, "write a row at this interval, in place of one for each step"),
  measure: repeated(
    "NAME=MEASURE",
    namedMeasure,
    "end(E), at(E,T), max(E), min(E), argmax(E), argmin(E), integral(E), first(A>B): the first time that it holds, which may be the start, or count(A>B): how often it turns true; repeatable",
  ),
  corrector: single("F.onnx", nonEmpty, "step with this corrector, by default at its own base method and step"),
  guard: choice(["fallback", "warn", "error", "off"], "what to do where training did not reach"),
};
