import type { ClassicalSetting } from "@deep-euler/ode-ensemble";
import { methodName } from "./describe-corrector.js";
import { numberText } from "./io/format.js";

/** The flags with which `ensemble` runs exactly this setting. Numbers keep every digit. */
export function classicalFlags(setting: ClassicalSetting): string[] {
  const names = (["method", "step", "rtol", "atol", "precision"] as const).filter(
    (name) => setting[name] !== undefined,
  );
  return names.flatMap((name) => [`--${name}`, String(setting[name])]);
}

export function describeClassical({ method, step, rtol = 0 }: ClassicalSetting): string {
  return `${methodName(method)}, ${step === undefined ? `rtol ${numberText(rtol, 2)}` : `step ${numberText(step)}`}`;
}
