import { type InferenceBackend, jsBackend } from "@deep-euler/deep-stepper";
import {
  defineProblem,
  getMethod,
  type Problem,
  type ProblemSpec,
  rungeKutta,
  type Tableau,
} from "@deep-euler/ode-core";
import { isBuiltInMethod } from "@deep-euler/ode-core/internal";
import type { Located } from "@deep-euler/ode-core/sampling";
import { isModel } from "@deep-euler/ode-lang";
import { type PackedModel, packModel, unpackModel } from "@deep-euler/ode-lang/internal";
import type { PooledChunk, SolvedChunk } from "../ensemble/chunk.js";
import type { Design } from "../ensemble/design.js";
import type { Members } from "../ensemble/members.js";
import { STUDY_OPTIONS, type StudyOptions } from "../ensemble/study-plan.js";
import { simdBackend } from "../kernels/simd-backend.js";
import type { PilotResults } from "../solver/pilot-results.js";
import { SOLVER_OPTIONS, type SolverOptions } from "../solver/solver-options.js";

/** What the caller may have changed since the problem was read. */
const SETTINGS = ["name", "y0", "params", "t0", "t1", "discontinuities", "autonomous", "schedule", "dtMax"] as const;

/** All that a worker needs in order to solve any member, as data that can be copied to it. */
export interface Job {
  readonly model?: PackedModel;
  readonly problemUrl?: string;
  readonly settings: Pick<Problem, (typeof SETTINGS)[number]>;
  readonly outline: string;
  readonly options: SolverOptions;
  readonly study: StudyOptions;
  readonly tableau?: Tableau;
  /** The module that exports the native backend, if that is the one. */
  readonly backendUrl?: string;
  readonly places: readonly Located[];
  readonly design?: Design;
  readonly csv: boolean;
  /** What the main thread has decided by the time that the worker starts. */
  readonly pilots?: PilotResults;
}

export type WorkerRequest =
  | { readonly kind: "solve"; readonly chunk: SolvedChunk }
  | { readonly kind: "sketches" }
  | { readonly kind: "audit"; readonly inputs: Float64Array; readonly rtol: number };

export interface FormattedChunk extends PooledChunk {
  readonly csv?: Uint8Array;
}

function pick<T, Key extends keyof T>(source: T, keys: readonly Key[]): Pick<T, Key> {
  return Object.fromEntries(keys.map((key) => [key, source[key]])) as Pick<T, Key>;
}

function moduleOf(backend: InferenceBackend): string | undefined {
  return "module" in backend && typeof backend.module === "string" ? backend.module : undefined;
}

/** Functions cannot be compared, but this shows when the caller has added some that a worker would not get. */
function outlineOf({ events = [], measures = [] }: Partial<Record<"events" | "measures", readonly unknown[]>>): string {
  return `${events.length} events, ${measures.length} measures`;
}

/** The job, or why functions keep this run on one thread. */
export function describeJob(
  problem: Problem,
  { places, design }: Members,
  options: SolverOptions & StudyOptions,
  problemUrl: string | undefined,
  csv: boolean,
): Job | string {
  const { corrector } = options;
  const method = options.method === undefined ? undefined : getMethod(options.method);
  const backend = options.backend === simdBackend ? "simd" : options.backend === jsBackend ? "js" : options.backend;
  const backendUrl = backend && typeof backend === "object" ? moduleOf(backend) : undefined;
  const isBuiltIn = method === undefined || isBuiltInMethod(method);
  if (!isModel(problem) && problemUrl === undefined)
    return "workers can load a JavaScript function only through `problemUrl`";
  if (isModel(problem) && problemUrl === undefined && outlineOf(problem) !== outlineOf(problem.graph))
    return "events and measures that are JavaScript functions reach workers only through `problemUrl`";
  if (typeof backend === "object" && !backendUrl) return `the ${backend?.name} backend cannot be copied to workers`;
  if (corrector && !corrector.network) return "only a corrector that is a network can be copied to workers";
  if (!isBuiltIn && !method.tableau) return `the method ${method.name} cannot be copied to workers`;
  return {
    ...(isModel(problem) && problemUrl === undefined ? { model: packModel(problem) } : { problemUrl }),
    settings: pick(problem, SETTINGS),
    outline: outlineOf(problem),
    options: {
      ...pick(options, SOLVER_OPTIONS),
      corrector: corrector && { info: corrector.info, network: corrector.network },
      method: isBuiltIn ? method?.name : undefined,
      backend: backendUrl ? undefined : backend,
    },
    study: pick(options, STUDY_OPTIONS),
    tableau: isBuiltIn ? undefined : method.tableau,
    backendUrl,
    places,
    design,
    csv,
  };
}

async function loadProblem({ model, problemUrl }: Job): Promise<ProblemSpec> {
  if (model) return unpackModel(model);
  const module = await import(problemUrl as string);
  return module.default ?? module.problem ?? module;
}

/** The inverse of `describeJob`, in a worker. */
export async function restoreJob(job: Job): Promise<{ problem: Problem; options: SolverOptions }> {
  const { options, tableau, backendUrl } = job;
  const problem = defineProblem({ ...(await loadProblem(job)), ...job.settings });
  if (outlineOf(problem) !== job.outline) {
    throw new Error("the module at `problemUrl` has other events or measures than the problem that was given");
  }
  return {
    problem,
    options: {
      ...options,
      ...(tableau && { method: rungeKutta(tableau) }),
      ...(backendUrl && { backend: (await import(backendUrl)).nativeBackend }),
    },
  };
}
