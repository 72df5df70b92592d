import { summarizeErrors, trajectoryError } from "@deep-euler/ode-core/sampling";
import { type CompiledEnsemble, memberStatuses, type ReferenceSet, timeKernel } from "@deep-euler/ode-ensemble";
import { formatCount } from "./format.js";
import type { Lane, Scene } from "./messages.js";
import { project } from "./projection.js";

/** Solves the set's members with one kernel, and measures its error and speed on them. */
export function runLane(
  kernel: CompiledEnsemble,
  set: ReferenceSet,
  scene: Scene,
  remarks: readonly string[] = [],
): Lane {
  const { inputs, count, times } = set;
  const states = new Float64Array(set.states.length);
  const statuses = new Uint8Array(count);
  kernel.trajectories(inputs, count, times, states, statuses);
  const errors = runningErrors(states, set);
  const tally = memberStatuses.map((_, code) => statuses.filter((status) => status === code).length);
  const fallbacks = tally[memberStatuses.indexOf("fallback")];
  const failures = tally.slice(memberStatuses.indexOf("non-finite")).reduce((a, b) => a + b);
  const note = [
    `${formatCount(count)} trajectories`,
    ...remarks,
    ...(failures > 0 ? [`${formatCount(failures)} blew up`] : []),
    ...(fallbacks > 0 ? [`${formatCount(fallbacks)} fell back to a classical method`] : []),
  ].join(" · ");
  return {
    points: project(states, set, scene.bounds),
    errors,
    error: summarizeErrors(errors.subarray(-count)),
    secondsPerSolve: timeKernel(kernel, inputs, count),
    note,
  };
}

/** Each trajectory's error up to each time, which is what its dot's colour shows. */
function runningErrors(states: Float64Array, { count, scales, states: reference }: ReferenceSet): Float32Array {
  const size = scales.length;
  const errors = new Float32Array(states.length / size);
  const [ours, theirs] = [[new Float64Array(size)], [new Float64Array(size)]];
  for (let row = 0; row < errors.length; row++) {
    for (let i = 0; i < size; i++) {
      ours[0][i] = states[row * size + i];
      theirs[0][i] = reference[row * size + i];
    }
    errors[row] = Math.max(row < count ? 0 : errors[row - count], trajectoryError(ours, theirs, scales));
  }
  return errors;
}
