import type { LaneFunction } from "../../program/vector-code.js";

/** Where libm's function of the same name would not mean what a model's graph does. */
const SPELLINGS: Partial<Record<LaneFunction, string>> = {
  abs: "fabs(a)",
  pow: "fabs(a) == 1 && !isfinite(b) ? NAN : pow(a, b)",
  mod: "fmod(a, b) < 0 ? fmod(a, b) + b : fmod(a, b)",
  atan2: "atan2(a, b)",
  // Plain lgamma sets a global variable.
  lgamma: "__extension__({ extern double lgamma_r(double, int *); int sign; lgamma_r(a, &sign); })",
};
const SAME_IN_LIBM = "sqrt floor exp log sin cos tan tanh sinh cosh asin acos atan erf erfc".split(" ");

/** A C expression in the doubles `a` and `b`, unless libm lacks the function. */
export function spellWithLibm(name: LaneFunction): string | undefined {
  return SPELLINGS[name] ?? (SAME_IN_LIBM.includes(name) ? `${name}(a)` : undefined);
}
