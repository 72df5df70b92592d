import { type CorrectorInfo, type InferenceBackend, type InferenceSession, jsBackend } from "@deep-euler/deep-stepper";
import { fallbackTolerance, parseInputs, stepIsTrained, usageWarnings } from "@deep-euler/deep-stepper/internal";
import { InputError, type Problem, type Stepper, solve, type Tableau } from "@deep-euler/ode-core";
import type { Located } from "@deep-euler/ode-core/sampling";
import { isModel } from "@deep-euler/ode-lang";
import { accurateEngine } from "../drivers/accurate-engine.js";
import { BatchedEngine } from "../drivers/batched-engine.js";
import type { AdaptiveEngine, FixedEngine, Tolerances } from "../drivers/engines.js";
import { GuardedSteps } from "../drivers/guarded-steps.js";
import type { MemberModel } from "../drivers/member-model.js";
import { adaptiveMover, classicalSteps, gridMover } from "../drivers/movers.js";
import { retryAdaptive, retryFixed } from "../drivers/retry.js";
import { scalarEngine } from "../drivers/scalar-engine.js";
import { findWatched } from "../drivers/validated-members.js";
import { AdaptiveKernel } from "../kernels/adaptive-kernel.js";
import { FixedKernel } from "../kernels/fixed-kernel.js";
import { fusable, obstacleToFusing } from "../kernels/fusable.js";
import { requireNetwork, simdBackend } from "../kernels/simd-backend.js";
import { laneFormats, type Precision } from "../wasm/precision.js";
import { choosePrecision } from "./choose-precision.js";
import { float32Suffices } from "./float32-trial.js";
import { memberModel, Solver } from "./solver.js";
import { resolveScheme, type Scheme, type SolverOptions, type StepOptions } from "./solver-options.js";

/** What ran, or will. */
export interface SolverFacts {
  /** "simd", "js", or the inference backend that was passed in. */
  readonly backend: string;
  /** Whether equations, method and network are one WebAssembly kernel. If not, the equations run in JavaScript. */
  readonly fused: boolean;
  readonly precision: Precision;
  readonly warnings: readonly string[];
}

export interface PreparedSolver extends SolverFacts {
  readonly solver: Solver;
  readonly scheme: Scheme;
  readonly session?: InferenceSession;
  /** The same compiled code with other steps or tolerances. */
  retune(changes: StepOptions): PreparedSolver;
}

/** Makes each engine when it is first asked for. */
interface Engines extends SolverFacts {
  readonly session?: InferenceSession;
  fixed(): FixedEngine;
  adaptive(tolerances: Tolerances): AdaptiveEngine;
}

function once<T>(create: () => T): () => T {
  let value: T | undefined;
  return () => {
    value ??= create();
    return value;
  };
}

function fusedEngines(model: MemberModel, scheme: Scheme, asked: Precision | undefined): Engines | undefined {
  const { method, corrector } = scheme;
  const fused = fusable(model, method);
  if (!fused) return undefined;
  const tableau = method.tableau as Tableau;
  const precision = choosePrecision(fused, scheme, asked);
  const correction = corrector && {
    network: requireNetwork(corrector),
    layout: parseInputs(corrector.info.inputs, model.problem),
  };
  const [fixed, wideFixed] = [precision, "float64" as const].map((one) =>
    once(() => new FixedKernel(fused, tableau, laneFormats[one], correction)),
  );
  const [adaptive, wideAdaptive] = [precision, "float64" as const].map((one) =>
    once(() => new AdaptiveKernel(fused, tableau, laneFormats[one])),
  );
  const narrow = precision === "float32";
  const rounds = narrow && corrector?.info.training?.precision === "float64";
  return {
    backend: "simd",
    fused: true,
    precision,
    warnings: rounds ? ["This corrector needs float64 to keep its validated error, and `precision` is float32."] : [],
    fixed: () => (narrow ? retryFixed(fixed(), wideFixed) : fixed()),
    adaptive(tolerances) {
      const engine = adaptive().engine(tolerances);
      return narrow ? retryAdaptive(engine, () => wideAdaptive().engine(tolerances)) : engine;
    },
  };
}

/** Adaptive steps take float32 by default only if it passes a trial. A corrector had its own in training. */
function triedEngines(
  model: MemberModel,
  places: readonly Located[],
  scheme: Scheme,
  asked: Precision | undefined,
): Engines | undefined {
  const narrow = fusedEngines(model, scheme, asked);
  if (asked !== undefined || !scheme.tolerances || narrow?.precision !== "float32") return narrow;
  const wide = fusedEngines(model, scheme, "float64") as Engines;
  const engines = { narrow: narrow.adaptive, wide: wide.adaptive };
  return float32Suffices(model.problem, places, scheme.tolerances, engines) ? narrow : wide;
}

async function batchedEngines(
  model: MemberModel,
  { method, corrector }: Scheme,
  options: SolverOptions,
): Promise<Engines> {
  const { problem } = model;
  const { backend } = options;
  const obstacle = obstacleToFusing(problem, method);
  if (!corrector && backend === "simd")
    throw new InputError(`The simd backend cannot run this: ${obstacle}. Set \`backend\` to js.`);
  if (!corrector && typeof backend === "object") {
    throw new InputError(
      `The ${backend.name} backend runs a corrector's network. Give \`corrector\`, or leave out \`backend\`.`,
    );
  }
  const wantsSimd = backend === "simd" || (backend === undefined && corrector?.network !== undefined);
  const inference: InferenceBackend = typeof backend === "object" ? backend : wantsSimd ? simdBackend : jsBackend;
  const session = corrector && (await inference.load(withModel(corrector, problem)));
  const precision = session?.precision ?? "float64";
  const warnings = [];
  if (options.precision !== undefined && options.precision !== precision) {
    warnings.push(`Only a fused simd kernel follows \`precision\`. This ran in ${precision}.`);
  }
  if ((backend ?? "simd") === "simd" && obstacle && isModel(problem) && method.tableau) {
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
    adaptive: (tolerances) => scalarEngine(model, (member) => solve(member, { method, ...tolerances, save: "end" })),
  };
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
  problem: Problem,
  places: readonly Located[],
  given: SolverOptions,
): Promise<PreparedSolver> {
  const options = {
    ...given,
    backend: given.backend === simdBackend ? "simd" : given.backend === jsBackend ? "js" : given.backend,
  } as const;
  const first = resolveScheme(problem, places, options);
  const { corrector, method } = first;
  const model = memberModel(problem, places);
  const mayFuse = options.backend === "simd" || (options.backend === undefined && (!corrector || corrector.network));
  const engines =
    (mayFuse && triedEngines(model, places, first, options.precision)) || (await batchedEngines(model, first, options));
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
