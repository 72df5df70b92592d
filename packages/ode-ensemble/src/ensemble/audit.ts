import type { Corrector } from "@deep-euler/deep-stepper";
import { type Problem, referenceSolve } from "@deep-euler/ode-core";
import {
  createRandom,
  type ErrorSummary,
  stateScales,
  summarizeErrors,
  trajectoryError,
} from "@deep-euler/ode-core/sampling";
import { isFailure } from "../drivers/batch.js";
import { canStart } from "../drivers/scalar-engine.js";
import type { Precision } from "../wasm/precision.js";
import type { EnsembleChunk } from "./chunk.js";
import { type Members, problemOfMember } from "./members.js";
import { nextTurn } from "./schedule.js";

/** The error of the final states of a sample of members, against accurate solves. */
export interface ObservedError extends ErrorSummary {
  readonly members: number;
}

const RTOL = 1e-11;
const CHECKPOINTS = 100;
/** The largest of a few dozen errors is seldom even twice the validated one. */
const SURPRISE = 10;
const POOR_ERROR = 1e-2;

/** Stops along the way keep a solve from striding over a narrow pulse in time, as the members' own steps may have. */
function withCheckpoints(member: Problem): Problem {
  const { t0, t1, autonomous, discontinuities = [] } = member;
  if (autonomous) return member;
  const stops = Array.from({ length: CHECKPOINTS }, (_, k) => t0 + ((t1 - t0) * (k + 0.5)) / CHECKPOINTS);
  return { ...member, discontinuities: [...discontinuities, ...stops] };
}

/** One member from each of `size` equal parts of the run, in order. */
function chooseSample({ first, end, seed }: Members, size: number): number[] {
  const random = createRandom(seed, "audit");
  const parts = Math.min(size, end - first);
  const boundary = (part: number): number =>
    part === parts ? end : first + Math.floor(((end - first) / parts) * part);
  return Array.from(
    { length: parts },
    (_, part) => boundary(part) + random.integer(boundary(part + 1) - boundary(part)),
  );
}

/**
 * Keeps the results of a seeded sample as they stream past, and solves those members again afterwards. That is done in
 * JavaScript, which shares no code with the kernels that it checks.
 */
export class Audit {
  private readonly sample: number[];
  private readonly kept: { inputs: Float64Array; finals: Float64Array }[] = [];
  private next = 0;

  constructor(
    private readonly problem: Problem,
    private readonly members: Members,
    size: number,
  ) {
    this.sample = chooseSample(members, size);
  }

  watch({ first, count, names, inputs, finals, statuses }: EnsembleChunk): void {
    const size = this.problem.y0.length;
    for (; this.sample[this.next] < first + count; this.next++) {
      const row = this.sample[this.next] - first;
      if (isFailure(statuses[row])) continue;
      this.kept.push({
        inputs: inputs.slice(row * names.length, (row + 1) * names.length),
        finals: finals.slice(row * size, (row + 1) * size),
      });
    }
  }

  async finish(signal?: AbortSignal): Promise<ObservedError | undefined> {
    if (this.kept.length === 0) return undefined;
    const ends: Float64Array[][] = [];
    const peaks: Float64Array[][] = [];
    for (const { inputs } of this.kept) {
      const member = problemOfMember(this.problem, this.members.places, inputs);
      const reference = canStart(member) ? referenceSolve(withCheckpoints(member), { rtol: RTOL }) : undefined;
      ends.push(reference?.success ? [reference.end.y] : []);
      if (reference?.success)
        peaks.push([member.y0.map((_, i) => reference.y.reduce((most, row) => Math.max(most, Math.abs(row[i])), 0))]);
      await nextTurn();
      signal?.throwIfAborted();
    }
    const scales = stateScales(peaks);
    const errors = this.kept.map(({ finals }, k) => trajectoryError([finals], ends[k], scales));
    return { ...summarizeErrors(errors), members: errors.length };
  }
}

export function auditWarnings(
  observed: ObservedError | undefined,
  corrector: Corrector | undefined,
  precision: Precision,
): string[] {
  if (!observed) return [];
  const sample = `Of ${observed.members} members solved again accurately,`;
  if (observed.max === Number.POSITIVE_INFINITY) {
    return [`${sample} some do not reach the end time. The ensemble's steps may have passed over a blow-up.`];
  }
  const validated = corrector?.info.validation?.max;
  const found = `${sample} the worst is off by ${observed.max.toPrecision(2)}`;
  if (validated !== undefined && observed.max > SURPRISE * Math.max(validated, RTOL * 100)) {
    return [
      `${found}, though the corrector's validated error is at most ${validated.toPrecision(2)}. Train on these ranges and this span.`,
    ];
  }
  if (observed.max <= POOR_ERROR) return [];
  const wider = precision === "float32" ? ", or set `precision` to float64" : "";
  return [`${found} of the states' size. Use a smaller \`step\` or \`rtol\`${wider}, unless the system is chaotic.`];
}
