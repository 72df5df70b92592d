import type { Corrector } from "@deep-euler/deep-stepper";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { InputError } from "@deep-euler/ode-core";
import { type CompiledEnsemble, compileEnsemble, type Precision } from "@deep-euler/ode-ensemble";
import { isModel } from "@deep-euler/ode-lang";
import { runPaced } from "../pause.js";
import { sharesOneGrid } from "../trajectories/tracks.js";
import { kernelInputs } from "./compiled-reference.js";
import { type HeldOutSet, type HeldOutSolve, measureHeldOut } from "./held-out.js";
import { stepCount } from "./work.js";

/** Corrected steps, over all members, that JavaScript takes in the time that it takes to compile a kernel. */
const STEPS_WORTH_COMPILING = 8000;
/** Members that go to a kernel between two reports of progress. */
const MEMBERS_AT_ONCE = 128;

/** The fused kernel of a corrector, unguarded, or undefined where the model or the base can have none. */
async function compileCorrector(
  family: Family,
  corrector: Corrector,
  precision: Precision,
): Promise<CompiledEnsemble | undefined> {
  if (!isModel(family.problem)) return undefined;
  const options = { varied: Object.keys(family.vary), corrector, method: family.base, guard: "off" } as const;
  try {
    const kernel = await compileEnsemble(family.problem, { ...options, precision });
    return kernel.fused && kernel.precision === precision ? kernel : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** `trajectoryError` for one member of a kernel's output, whose rows lie `stride` numbers apart. */
function errorAgainst({ rows }: HeldOutSolve, solved: Float64Array, stride: number, scales: Float64Array): number {
  let largest = 0;
  for (let k = 0; k < rows.length; k++) {
    for (let i = 0; i < scales.length; i++) {
      largest = Math.max(largest, Math.abs(solved[k * stride + i] - rows[k][i]) / scales[i]);
    }
  }
  return Number.isNaN(largest) ? Infinity : largest;
}

/** Each member's error. Neighbours that share their list of times are solved together. */
function* measureOnKernel(
  family: Family,
  { solves, scales }: HeldOutSet,
  kernel: CompiledEnsemble,
): Generator<number, number[]> {
  const inputsOf = kernelInputs(family);
  const size = scales.length;
  const errors: number[] = [];
  for (let first = 0; first < solves.length; first = errors.length) {
    const { step, times } = solves[first];
    let count = 1;
    while (count < MEMBERS_AT_ONCE && solves[first + count]?.times === times) count++;
    const batch = solves.slice(first, first + count);
    const [out, statuses] = [new Float64Array(times.length * count * size).fill(Number.NaN), new Uint8Array(count)];
    const tuned = family.step[0] === family.step[1] ? kernel : kernel.retune({ step });
    tuned.trajectories(inputsOf(batch.map(({ member }) => member)), count, times, out, statuses);
    for (const [m, heldOut] of batch.entries())
      errors.push(errorAgainst(heldOut, out.subarray(m * size), count * size, scales));
    yield errors.length / solves.length;
  }
  return errors;
}

/** Each member's error with the guard off: on a kernel, where that takes the very steps of `solve` and repays compiling. */
export async function errorsInFloat64(
  family: Family,
  set: HeldOutSet,
  corrector: Corrector,
  report?: (fraction: number) => void,
): Promise<number[]> {
  const isSmooth = sharesOneGrid(family) && !family.problem.switches;
  const repays = set.solves.length * stepCount(family, family.step) >= STEPS_WORTH_COMPILING;
  const kernel = isSmooth && repays ? await compileCorrector(family, corrector, "float64") : undefined;
  return runPaced(kernel ? measureOnKernel(family, set, kernel) : measureHeldOut(family, set, corrector), report);
}

/** Each member's error in the float32 kernel that an ensemble would run, if there is one. */
export async function errorsInFloat32(
  family: Family,
  set: HeldOutSet,
  corrector: Corrector,
): Promise<number[] | undefined> {
  const kernel = await compileCorrector(family, corrector, "float32");
  return kernel && runPaced(measureOnKernel(family, set, kernel));
}
