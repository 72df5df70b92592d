import { paramValues, referenceSolve } from "@deep-euler/ode-core";
import {
  createRandom,
  drawProblem,
  type ErrorSummary,
  locateName,
  resolveVary,
  stateScales,
  summarizeErrors,
  trajectoryError,
} from "@deep-euler/ode-core/sampling";
import { createReferenceSet, type ReferenceSetOptions } from "@deep-euler/ode-ensemble";
import type { Model } from "@deep-euler/ode-lang";
import type { Batch } from "../contenders/contender.js";
import { type BenchProblem, loadModel } from "../problems.js";

/** Random members with their true end states. Every solver is judged against these, by the same code. */
export interface Members {
  readonly batch: Batch;
  /** The varied values, one row for each member, as a kernel takes them. */
  readonly names: string[];
  readonly inputs: Float64Array;
  readonly finals: readonly Float64Array[];
}

/** `purpose` names the random stream. No training or search draws from these streams. */
export function drawMembers({ name, vary, t1 }: BenchProblem, purpose: string, count: number, seed: number): Members {
  const model = loadModel(name, t1);
  const random = createRandom(seed, `benchmark ${purpose}`);
  const varied = resolveVary(model, vary);
  const members = Array.from({ length: count }, () => drawProblem(model, vary, random));
  const references = members.map((member) => {
    const solution = referenceSolve(member, { rtol: 1e-13 });
    if (!solution.success) throw new Error(`A reference solve of ${name} failed: ${solution.message}`);
    return solution.y;
  });
  const starts = members.map(({ y0 }) => [...y0]);
  const params = members.map((member) => [...paramValues(member)]);
  const scales = [...stateScales(references)];
  return {
    batch: { problem: name, t1: model.t1, paramNames: Object.keys(model.params), scales, starts, params },
    names: varied.map((place) => place.name),
    inputs: Float64Array.from(
      members.flatMap((_, m) => varied.map(({ kind, index }) => (kind === "state" ? starts : params)[m][index])),
    ),
    finals: references.map((rows) => rows[rows.length - 1]),
  };
}

export function rowsOf(values: Float64Array, count: number): Float64Array[] {
  const width = values.length / count;
  return Array.from({ length: count }, (_, m) => values.subarray(m * width, (m + 1) * width));
}

/** Added to the run's seed, with which the searches draw their own members. */
const SEED_OFFSETS = { tuning: 1, fresh: 2 };

/** Members whose references come from a kernel, where JavaScript would take minutes. */
export function drawWithKernel(
  { name, vary, t1 }: BenchProblem,
  purpose: keyof typeof SEED_OFFSETS,
  count: number,
  seed: number,
  rtol = 1e-9,
): Promise<Members> {
  return referenceMembers(loadModel(name, t1), { vary, count, seed: seed + SEED_OFFSETS[purpose], rtol });
}

export async function referenceMembers(model: Model, options: ReferenceSetOptions): Promise<Members> {
  const { names, inputs, count, states, scales } = await createReferenceSet(model, options);
  const places = names.map((name) => locateName(model, name));
  const fill = (kind: "state" | "param", defaults: Float64Array): number[][] =>
    rowsOf(inputs, count).map((row) => {
      const values = [...defaults];
      for (const [i, place] of places.entries()) if (place.kind === kind) values[place.index] = row[i];
      return values;
    });
  const [starts, params] = [fill("state", model.y0), fill("param", paramValues(model))];
  const paramNames = Object.keys(model.params);
  return {
    batch: { problem: model.name, t1: model.t1, paramNames, scales: [...scales], starts, params },
    names: [...names],
    inputs,
    finals: rowsOf(states, count),
  };
}

export function firstOf({ batch }: Members, count: number): Batch {
  return { ...batch, starts: batch.starts.slice(0, count), params: batch.params.slice(0, count) };
}

/** The errors of end states for the first members, in order. */
export function endErrors(members: Members, finals: readonly (ArrayLike<number> | null)[]): ErrorSummary {
  return summarizeErrors(
    finals.map((state, m) => trajectoryError(state ? [state] : [], [members.finals[m]], members.batch.scales)),
  );
}
