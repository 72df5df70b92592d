import type { Family } from "@deep-euler/lte-dataset/internal";
import { createRandom, stateScales, trajectoryError } from "@deep-euler/ode-core/sampling";
import { type CompiledEnsemble, createReferenceSet, type Precision, type ReferenceSet } from "@deep-euler/ode-ensemble";
import { affordableMembers } from "../equations/held-out.js";
import { gridTimes, referenceRtol } from "../trajectories/tracks.js";
import { compileDesign } from "./cost-model.js";
import type { Entry } from "./planner.js";
import { familyOf } from "./train-design.js";

/** What the kernel that users will run makes of new starts. */
export interface KernelCheck {
  readonly kernel: CompiledEnsemble;
  readonly errors: readonly number[];
  readonly scales: Float64Array;
}

const MEMBERS = 3840;
/** So many times the members are affordable where the corrected solves, too, run in a kernel. */
const KERNEL_BONUS = 4;
/** A network this far above the tolerance is only measured for the report, which fewer members will do for. */
const HOPELESS = { factor: 4, members: 400 };
const MOST_TIMES = 128;
/** Numbers in one reference set. */
const MOST_VALUES = 4e6;

export const isHopeless = ({ error }: Entry, tol: number): boolean => !(error <= HOPELESS.factor * tol);

/** The ends of the steps and of the span, thinned evenly if they are many. */
function checkedTimes({ problem, step }: Family): number[] {
  const grid = gridTimes(problem, step[0] > 0 ? step[1] : step[0]);
  const stride = Math.ceil(grid.length / MOST_TIMES);
  return [...new Set([...grid.filter((_, k) => k % stride === 0), problem.t1])];
}

/** Measures kernels at every step against accurate solves, keeping those for the next kernel with the same step. */
export class KernelChecker {
  private last: { step: Entry["design"]["step"]; purpose: string; set: ReferenceSet } | undefined;

  constructor(
    private readonly family: Family,
    private readonly tol: number,
  ) {}

  /** Checks for different purposes share no starts. */
  async check(entry: Entry, precision: Precision, purpose: string): Promise<KernelCheck> {
    const { design, network } = entry;
    const set = await this.references(entry, purpose);
    const kernel = await compileDesign(this.family, design, network, precision);
    const { inputs, count, times, states } = set;
    const solved = new Float64Array(states.length);
    kernel.trajectories(inputs, count, times, solved, new Uint8Array(count));
    const size = kernel.states.length;
    const rowsOf = (values: Float64Array, member: number): Float64Array[] =>
      Array.from(times, (_, k) => values.subarray((k * count + member) * size, (k * count + member + 1) * size));
    // Scales from the saved times alone are the smaller ones, so a tolerance met by them is met by any.
    const scales = new Float64Array(size);
    for (let k = 0; k < states.length; k++) scales[k % size] = Math.max(scales[k % size], Math.abs(states[k]));
    const nonzero = stateScales([[scales]]);
    const errors = Array.from({ length: count }, (_, k) =>
      trajectoryError(rowsOf(solved, k), rowsOf(states, k), nonzero),
    );
    return { kernel, errors, scales: nonzero };
  }

  private async references(entry: Entry, purpose: string): Promise<ReferenceSet> {
    const { design } = entry;
    if (this.last?.step === design.step && this.last.purpose === purpose) return this.last.set;
    const family = familyOf(this.family, design);
    const { problem, draws: vary } = family;
    const times = checkedTimes(family);
    const most = Math.ceil(MOST_VALUES / (times.length * problem.states.length));
    const full = Math.min(affordableMembers(family, MEMBERS) * (family.reference.compiled ? KERNEL_BONUS : 1), MEMBERS);
    const count = Math.min(most, isHopeless(entry, this.tol) ? affordableMembers(family, HOPELESS.members) : full);
    const seed = createRandom(family.seed, purpose).integer(2 ** 48);
    const rtol = referenceRtol(family, this.tol);
    const set = await createReferenceSet(problem, { vary, count, seed, times, rtol });
    this.last = { step: design.step, purpose, set };
    return set;
  }
}
