import { type CorrectorInfo, type InferenceBackend, type InferenceSession, jsBackend } from "@deep-euler/deep-stepper";
import { fallbackTolerance, parseInputs, stepIsTrained, usageWarnings } from "@deep-euler/deep-stepper/internal";
import { InputError, type Problem, type Stepper, solve } from "@deep-euler/ode-core";
import type { Located } from "@deep-euler/ode-core/sampling";
import { canCompileWasm } from "@deep-euler/ode-kernel/internal";
import { isModel, withMeasures } from "@deep-euler/ode-lang";
import { accurateEngine } from "../drivers/accurate-engine.js";
import { BatchedEngine } from "../drivers/batched-engine.js";
import type { AdaptiveEngine, Tolerances } from "../drivers/engines.js";
import { GuardedSteps } from "../drivers/guarded-steps.js";
import type { MemberModel } from "../drivers/member-model.js";
import { adaptiveMover, classicalSteps, gridMover } from "../drivers/movers.js";
import { scalarEngine } from "../drivers/scalar-engine.js";
import { findWatched } from "../drivers/validated-members.js";
import { obstacleToFusing, targetOf } from "../kernels/fusable.js";
import { simdBackend } from "../kernels/simd-backend.js";
import { chooseKernels, type Engines, once, type SolverFacts } from "./choose-kernels.js";
import { memberModel, Solver } from "./solver.js";
import { resolveScheme, type Scheme, type SolverOptions, type StepOptions } from "./solver-options.js";

export type { SolverFacts };

export interface PreparedSolver extends SolverFacts {
  readonly solver: Solver;
  readonly scheme: Scheme;
  readonly session?: InferenceSession;
  /** The same compiled code with other steps or tolerances. */
  retune(changes: StepOptions): PreparedSolver;
}

async function batchedEngines(
  model: MemberModel,
  { method, corrector }: Scheme,
  options: SolverOptions,
): Promise<Engines> {
  const { problem } = model;
  const { backend } = options;
  const target = targetOf(backend);
  const obstacle = target && obstacleToFusing(model, method);
  if (!corrector && target && backend !== undefined) {
    throw new InputError(`The ${target.name} backend cannot run this: ${obstacle}. Set \`backend\` to js.`);
  }
  if (!corrector && typeof backend === "object") {
    throw new InputError(
      `The ${backend.name} backend runs a corrector's network. Give \`corrector\`, or leave out \`backend\`.`,
    );
  }
  const wantsSimd =
    backend === "simd" || (backend === undefined && corrector?.network !== undefined && canCompileWasm());
  const inference: InferenceBackend = typeof backend === "object" ? backend : wantsSimd ? simdBackend : jsBackend;
  const session = corrector && (await inference.load(withModel(corrector, problem)));
  const precision = session?.precision ?? "float64";
  const warnings = [];
  if (options.precision !== undefined && options.precision !== precision) {
    warnings.push(`Only a fused simd kernel follows \`precision\`. This ran in ${precision}.`);
  }
  if (obstacle && isModel(problem) && (method.tableau || method.rosenbrock || method.alternatives)) {
    warnings.push(`The equations run in JavaScript, which is slower: ${obstacle}.`);
  }
  const layout = corrector && parseInputs(corrector.info.inputs, problem);
  return {
    backend: session?.backend ?? "js",
    fused: false,
    precision,
    warnings,
    session,
    fixed: once(() => new BatchedEngine(model, method, session && layout && { session, layout })),
    adaptive: (tolerances) => javaScriptEngine(model, method, tolerances),
  };
}

function javaScriptEngine(model: MemberModel, method: Stepper, tolerances: Tolerances): AdaptiveEngine {
  return scalarEngine(model, (member) => solve(member, { method, ...tolerances, save: "end" }));
}

/** A corrector that is only a function tells a backend its number of outputs through its model. */
function withModel(corrector: NonNullable<Scheme["corrector"]>, { name, states, params }: Problem): typeof corrector {
  if (corrector.info.model || !corrector.evaluate) return corrector;
  return { ...corrector, info: { ...corrector.info, model: { name, states, params, probes: [] } } };
}

function fallbackEngine(model: MemberModel, info: CorrectorInfo, base: Stepper, allowKernel: boolean): AdaptiveEngine {
  const { y0, states } = model.problem;
  const sizes = y0.map((start, i) => {
    const seen = info.coverage?.box[info.coverage.inputs.indexOf(states[i])] ?? info.ranges?.starts?.[i] ?? [start];
    return Math.max(...seen.map(Math.abs));
  });
  // A base that is no explicit tableau was chosen for stiffness, which need not be found out again for every member.
  const method = !base.tableau && base.errorOrder !== undefined ? base : undefined;
  return accurateEngine(model, { rtol: fallbackTolerance(info), sizes, method, allowKernel });
}

function correctorWarnings(problem: Problem, { corrector, guard, step = 0 }: Scheme): string[] {
  if (!corrector) return [];
  const warnings = usageWarnings(corrector.info, problem, guard);
  const h = problem.t1 < problem.t0 ? -step : step;
  if (guard === "off" || stepIsTrained(corrector.info, h)) return warnings;
  return [
    ...warnings,
    `The corrector was trained for steps of ${[...new Set(corrector.info.step)].join("..")}, not ${h}.`,
  ];
}

/** Chooses and compiles what will solve the members of a checked problem, which differ in `places`. */
export async function prepareSolver(
  plain: Problem,
  places: readonly Located[],
  given: SolverOptions,
): Promise<PreparedSolver> {
  const problem = given.measures === undefined ? plain : withMeasures(plain, given.measures);
  const options = {
    ...given,
    backend: given.backend === simdBackend ? "simd" : given.backend === jsBackend ? "js" : given.backend,
  } as const;
  const first = resolveScheme(problem, places, options);
  const { corrector, method } = first;
  const model = memberModel(problem, places);
  // A corrector that is no network has no kernel, which is an error only if one was asked for.
  const target =
    options.backend === undefined && corrector && !corrector.network ? undefined : targetOf(options.backend);
  const rescue = (tolerances: Tolerances): AdaptiveEngine => javaScriptEngine(model, method, tolerances);
  const engines =
    (target && chooseKernels(model, places, first, { target, precision: options.precision, rescue })) ??
    (await batchedEngines(model, first, options));
  const fallback = corrector && fallbackEngine(model, corrector.info, method, options.backend !== "js");

  const createSolver = ({ step, tolerances, guard }: Scheme): Solver => {
    if (step === undefined)
      return new Solver(problem, places, adaptiveMover(engines.adaptive(tolerances as Tolerances)));
    if (!fallback) return new Solver(problem, places, gridMover(step, classicalSteps(engines.fixed())));
    const move = gridMover(step, new GuardedSteps(model, corrector.info, guard, engines.fixed(), fallback));
    if (guard === "off") return new Solver(problem, places, move);
    return new Solver(problem, places, move, (batch, span) => findWatched(model, corrector.info, batch, span, step));
  };
  const assemble = (scheme: Scheme): PreparedSolver => ({
    backend: engines.backend,
    fused: engines.fused,
    precision: engines.precision,
    session: engines.session,
    warnings: [...engines.warnings, ...correctorWarnings(problem, scheme)],
    scheme,
    solver: createSolver(scheme),
    retune: (changes) =>
      assemble(resolveScheme(problem, places, { corrector, method, guard: options.guard, ...changes })),
  });
  return assemble(first);
}
