import type { Corrector } from "@deep-euler/deep-stepper";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { InputError } from "@deep-euler/ode-core";
import { trajectoryError } from "@deep-euler/ode-core/sampling";
import { type CompiledEnsemble, compileEnsemble } from "@deep-euler/ode-ensemble";
import { isModel } from "@deep-euler/ode-lang";
import { createPause } from "../pause.js";
import { variedValues } from "./compiled-reference.js";
import type { TrialSet } from "./held-out.js";

/**
 * A weight decay that stands for the squared rounding error of float32. Without it, a fit gains its last digits from
 * large weights that nearly cancel, and loses more than those when it is rounded.
 */
export const FLOAT32_NOISE = 5e-14;
/** Below this error, rounding in float32 leaves a network no room. */
export const FLOAT32_ERROR = 1e-5;

/** The fused float32 kernel of a corrector, unguarded, or undefined where the model or the base can have none. */
async function compileFloat32(family: Family, corrector: Corrector): Promise<CompiledEnsemble | undefined> {
  if (!isModel(family.problem)) return undefined;
  const options = { varied: Object.keys(family.vary), corrector, method: family.base, guard: "off" } as const;
  try {
    const kernel = await compileEnsemble(family.problem, { ...options, precision: "float32" });
    return kernel.fused && kernel.precision === "float32" ? kernel : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Each trial's error in the float32 kernel that an ensemble would run, if there is one. */
export async function errorsInFloat32(
  family: Family,
  set: TrialSet,
  corrector: Corrector,
): Promise<number[] | undefined> {
  const kernel = await compileFloat32(family, corrector);
  if (!kernel) return undefined;
  const valuesOf = variedValues(family);
  const size = set.scales.length;
  const pause = createPause();
  const errors: number[] = [];
  for (const { member, step, times, rows } of set.trials) {
    const inputs = Float64Array.from(valuesOf(member));
    const out = new Float64Array(times.length * size);
    const tuned = family.step[0] === family.step[1] ? kernel : kernel.retune({ step });
    tuned.trajectories(inputs, 1, times, out, new Uint8Array(1));
    const solved = rows.map((_, k) => out.subarray(k * size, (k + 1) * size));
    errors.push(trajectoryError(solved, rows, set.scales));
    await pause();
  }
  return errors;
}
