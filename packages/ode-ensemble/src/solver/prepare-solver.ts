import { type InferenceSession, jsBackend } from "@deep-euler/deep-stepper";
import { stepIsTrained, usageWarnings } from "@deep-euler/deep-stepper/internal";
import type { Problem } from "@deep-euler/ode-core";
import { withMeasures } from "@deep-euler/ode-lang";
import type { AdaptiveEngine, Tolerances } from "../drivers/engines.js";
import { adaptiveLoop } from "../drivers/step-loop.js";
import { fusable, targetOf } from "../kernels/fusable.js";
import { simdBackend } from "../kernels/simd-backend.js";
import { chooseKernels, type SolverFacts } from "./choose-kernels.js";
import { fitAtol, placesAtScale } from "./default-atol.js";
import { fixedSolvers } from "./fixed-solvers.js";
import { javaScriptEngine, javaScriptEngines } from "./javascript-engines.js";
import type { PilotResults } from "./pilot-results.js";
import { plainBudget } from "./plain-first.js";
import { memberModel, type Place, Solver } from "./solver.js";
import { resolveScheme, type Scheme, type SolverOptions, type StepOptions } from "./solver-options.js";

export type { SolverFacts };

export interface PreparedSolver extends SolverFacts {
  readonly solver: Solver;
  readonly scheme: Scheme;
  readonly session?: InferenceSession;
  /** The same compiled code with other steps or tolerances. */
  retune(changes: StepOptions): PreparedSolver;
  /** For members whose ranges were unknown: `solver`, or one whose default `atol` fits the order of these inputs. */
  solverFor(inputs: Float64Array, count: number): Solver;
}

export interface Preparation {
  /** What is known already. The rest is filled in. */
  readonly pilots?: PilotResults;
  /** Called when the options have passed, and the pilots that run in JavaScript are done. */
  beforeCompiling?(): void;
}

function correctorWarnings(problem: Problem, { corrector, guard, step = 0 }: Scheme): string[] {
  if (!corrector) return [];
  const warnings = usageWarnings(corrector.info, problem, guard);
  if (corrector.info.source === "measurements" && problem.events?.length) {
    warnings.push(
      "A step that holds an event is taken by the model alone, without what the corrector learned from measurements. " +
        "Train with a `step` that is short beside the time between events.",
    );
  }
  const h = problem.t1 < problem.t0 ? -step : step;
  if (guard === "off" || stepIsTrained(corrector.info, h)) return warnings;
  return [
    ...warnings,
    `The corrector was trained for steps of ${[...new Set(corrector.info.step)].join("..")}, not ${h}.`,
  ];
}

function withAtol(scheme: Scheme, atol: () => Float64Array): Scheme {
  return scheme.tolerances?.isDefaultAtol ? { ...scheme, tolerances: { ...scheme.tolerances, atol: atol() } } : scheme;
}

/** Chooses and compiles what will solve the members of a checked problem, which differ in `places`. */
export async function prepareSolver(
  plain: Problem,
  places: readonly Place[],
  given: SolverOptions,
  { pilots = {}, beforeCompiling }: Preparation = {},
): Promise<PreparedSolver> {
  const problem = given.measures === undefined ? plain : withMeasures(plain, given.measures);
  const options = {
    ...given,
    backend: given.backend === simdBackend ? "simd" : given.backend === jsBackend ? "js" : given.backend,
  } as const;
  const asked = resolveScheme(problem, places, options);
  const { corrector, method } = asked;
  const model = memberModel(problem, places);
  // A corrector that is no network has no kernel, which is an error only if one was asked for.
  const hasNoKernel = options.backend === undefined && corrector && !corrector.network;
  const target = hasNoKernel ? undefined : targetOf(options.backend);
  const fused = target && fusable(model, method);
  const fitted = (): Float64Array => {
    pilots.atol ??= fitAtol(problem, places);
    return pilots.atol;
  };
  const fit = (scheme: Scheme): Scheme => (fused ? withAtol(scheme, fitted) : scheme);
  const first = fit(asked);
  if (fused && first.tolerances && method.alternatives)
    plainBudget(fused.problem, places, method, first.tolerances, pilots);
  beforeCompiling?.();
  const rescue = (tolerances: Tolerances): AdaptiveEngine => javaScriptEngine(model, method, tolerances);
  const engines =
    target && fused
      ? chooseKernels(fused, places, first, { target, precision: options.precision, pilots, rescue })
      : await javaScriptEngines(model, first, options);
  const fixed = fixedSolvers(model, places, first, engines, { target, allowKernel: options.backend !== "js" });
  const createSolver = ({ step, tolerances, guard }: Scheme): Solver =>
    step === undefined
      ? new Solver(problem, places, adaptiveLoop(engines.adaptive(tolerances as Tolerances)))
      : fixed.create(step, guard);

  const assemble = (scheme: Scheme): PreparedSolver => {
    const solver = createSolver(scheme);
    const rescaled = new Map<string, Solver>();
    return {
      backend: engines.backend,
      fused: engines.fused,
      precision: engines.precision,
      session: engines.session,
      warnings: [...engines.warnings, ...correctorWarnings(problem, scheme), ...fixed.warnings(solver)],
      scheme,
      solver,
      retune: (changes) =>
        assemble(fit(resolveScheme(problem, places, { corrector, method, guard: options.guard, ...changes }))),
      solverFor(inputs, count) {
        const scaled =
          engines.fused && scheme.tolerances?.isDefaultAtol && placesAtScale(problem, places, inputs, count);
        if (!scaled) return solver;
        const key = scaled.map(({ range }) => range?.[0]).join();
        if (!rescaled.has(key)) rescaled.set(key, createSolver(withAtol(scheme, () => fitAtol(problem, scaled))));
        return rescaled.get(key) as Solver;
      },
    };
  };
  return assemble(first);
}
