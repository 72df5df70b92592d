import { jsBackend } from "@deep-euler/deep-stepper";
import {
  defineProblem,
  getMethod,
  methods,
  type Problem,
  type ProblemSpec,
  rungeKutta,
  type Tableau,
} from "@deep-euler/ode-core";
import type { Located, Range } from "@deep-euler/ode-core/sampling";
import { isModel, type Model, parseModel } from "@deep-euler/ode-lang";
import { compileGraph } from "@deep-euler/ode-lang/internal";
import type { PooledChunk } from "../ensemble/chunk.js";
import type { Members } from "../ensemble/members.js";
import { simdBackend } from "../kernels/simd-backend.js";
import { SOLVER_OPTIONS, type SolverOptions } from "../solver/solver-options.js";

/** All that a worker needs in order to solve any member, as data that can be copied to it. */
export interface Job {
  readonly source?: string;
  readonly graph?: Model["graph"];
  readonly problemUrl?: string;
  /** What the caller may have changed since the problem was read. */
  readonly settings: Pick<Problem, "name" | "y0" | "params" | "t0" | "t1" | "discontinuities" | "autonomous">;
  readonly options: SolverOptions;
  readonly tableau?: Tableau;
  readonly places: readonly Located[];
  readonly ranges?: readonly Range[];
  readonly seed: number;
  readonly csv: boolean;
}

export interface FormattedChunk extends PooledChunk {
  readonly csv?: Uint8Array;
}

/** The job, or why functions keep this run on one thread. */
export function describeJob(
  problem: Problem,
  { places, ranges, seed }: Members,
  options: SolverOptions,
  problemUrl: string | undefined,
  csv: boolean,
): Job | string {
  const { corrector } = options;
  const method = options.method === undefined ? undefined : getMethod(options.method);
  const backend = options.backend === simdBackend ? "simd" : options.backend === jsBackend ? "js" : options.backend;
  const isBuiltIn = method === undefined || methods.includes(method);
  if (!isModel(problem) && problemUrl === undefined)
    return "workers can load a JavaScript function only through `problemUrl`";
  if (typeof backend === "object") return `the ${backend?.name} backend cannot be copied to workers`;
  if (corrector && !corrector.network) return "only a corrector that is a network can be copied to workers";
  if (!isBuiltIn && !method.tableau) return `the method ${method.name} cannot be copied to workers`;
  const { name, y0, params, t0, t1, discontinuities, autonomous } = problem;
  return {
    ...(isModel(problem) && problemUrl === undefined
      ? { source: problem.source, graph: problem.graph }
      : { problemUrl }),
    settings: { name, y0, params, t0, t1, discontinuities, autonomous },
    options: {
      ...Object.fromEntries(SOLVER_OPTIONS.map((option) => [option, options[option]])),
      corrector: corrector && { info: corrector.info, network: corrector.network },
      method: isBuiltIn ? method?.name : undefined,
      backend,
    },
    tableau: isBuiltIn ? undefined : method.tableau,
    places,
    ranges,
    seed,
    csv,
  };
}

async function loadProblem({ source, graph, problemUrl }: Job): Promise<ProblemSpec> {
  if (source !== undefined && graph) return { ...parseModel(source), graph, f: compileGraph(graph) } as Model;
  const module = await import(problemUrl as string);
  return module.default ?? module.problem ?? module;
}

/** The inverse of `describeJob`, in a worker. */
export async function restoreJob(job: Job): Promise<{ problem: Problem; options: SolverOptions }> {
  const problem = defineProblem({ ...(await loadProblem(job)), ...job.settings });
  return { problem, options: job.tableau ? { ...job.options, method: rungeKutta(job.tableau) } : job.options };
}
