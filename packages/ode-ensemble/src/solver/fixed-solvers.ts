import type { CorrectorInfo, GuardMode } from "@deep-euler/deep-stepper";
import { fallbackTolerance } from "@deep-euler/deep-stepper/internal";
import { auto } from "@deep-euler/ode-core";
import type { Target } from "@deep-euler/ode-kernel/internal";
import { isModel, type Model } from "@deep-euler/ode-lang";
import { accurateEngine, limitedEngine, referenceEngine } from "../drivers/accurate-engine.js";
import type { FixedEngine } from "../drivers/engines.js";
import { GuardedSteps } from "../drivers/guarded-steps.js";
import type { MemberModel } from "../drivers/member-model.js";
import { classicalSteps, gridLoop } from "../drivers/step-loop.js";
import { findWatched } from "../drivers/validated-members.js";
import { ScalarScreen } from "../screen/scalar-screen.js";
import { chooseScreen, longStepSettings, trainedSizes } from "../screen/screen-policy.js";
import { screenedKernelEngine } from "../screen/screened-kernel.js";
import { ScreenedSteps } from "../screen/screened-steps.js";
import { StateCurves } from "../screen/state-curves.js";
import { buildScreen } from "../screen/step-screen.js";
import type { Engines } from "./choose-kernels.js";
import { typicalSizes, withInputs } from "./default-atol.js";
import { once } from "./once.js";
import { type Place, Solver } from "./solver.js";
import type { Scheme } from "./solver-options.js";

export interface BackendChoice {
  /** What fused kernels are compiled for. */
  readonly target?: Target;
  /** Whether classical solves that stand in for fixed steps may take a kernel. */
  readonly allowKernel: boolean;
}

export interface FixedSolvers {
  create(step: number, guard: GuardMode): Solver;
  /** Of a solver that `create` gave. */
  warnings(solver: Solver): string[];
}

/** An adaptive solve of one step costs several of a corrector's, so past this share of them it surely saves nothing. */
const MOST_DOUBTFUL = 0.5;

/** Solves the member in the middle of the ranges, to see whether the screen leaves a corrector any steps. */
function longStepWarnings(solver: Solver, engine: FixedEngine): string[] {
  if (!(engine instanceof ScreenedSteps)) return [];
  const { problem, places } = solver;
  const { y0, params } = withInputs(problem, places, 0.5);
  const inputs = Float64Array.from(places, ({ kind, name, index }) => (kind === "state" ? y0[index] : params[name]));
  const before = { ...engine.counts };
  Array.from(solver.advance(inputs, 1, y0, new Uint8Array(1), [problem.t0, problem.t1]));
  const [steps, doubtful] = [engine.counts.steps - before.steps, engine.counts.doubtful - before.doubtful];
  if (doubtful <= MOST_DOUBTFUL * steps) return [];
  return [
    `The corrector's steps are too long to show the ${problem.events?.length ? "events" : "measures"}: ${doubtful} of a typical member's ${steps} ` +
      "need an adaptive solve. The results hold, but come faster without `corrector`.",
  ];
}

/** The fixed engine, under a screen if its steps could pass over an event, a switch or what a measure looks for. */
function screenedEngine(
  model: MemberModel,
  places: readonly Place[],
  scheme: Scheme,
  engines: Engines,
  choice: BackendChoice,
): FixedEngine {
  const { problem } = model;
  const info = scheme.corrector?.info;
  const policy = chooseScreen(problem, scheme.method, info);
  if (!policy) return engines.fixed();
  const screen = buildScreen(problem, policy);
  const fixed = once(engines.fixed);
  const plain: FixedEngine = { advance: (...args) => fixed().advance(...args) };
  const screened =
    choice.target && engines.fused
      ? screenedKernelEngine(choice.target, model as MemberModel<Model>, scheme, engines.precision, screen)
      : new ScalarScreen(model, screen, plain);
  const sizes = info ? trainedSizes(problem, info) : typicalSizes(problem, places);
  const { rtol, window, steps } = policy;
  const classical = limitedEngine(model, { rtol, sizes, allowKernel: choice.allowKernel }, auto, steps);
  return new ScreenedSteps(model, {
    screen,
    screened,
    classical,
    window,
    patient: info?.source === "measurements" ? undefined : referenceEngine(model, rtol),
    plain: policy.replaces ? undefined : plain,
  });
}

/** The derivatives of all states of a larger model cost more than the adaptive solves that they would spare. */
const MOST_CURVE_NODES = 1000;

/** Curves through a corrector's steps, where those follow the model and no event can lie inside one. */
function stateCurves(
  { problem, varied }: MemberModel,
  info: CorrectorInfo,
  { fused }: Engines,
  { target }: BackendChoice,
): (() => StateCurves) | undefined {
  if (!fused || !target || !isModel(problem) || info.source !== "reference" || problem.events?.length) return undefined;
  if (problem.graph.nodes.length > MOST_CURVE_NODES) return undefined;
  return once(() => new StateCurves(target, { problem, varied }, longStepSettings(problem, info)));
}

/** Gives solvers with fixed steps of any size, which share their engines. None is compiled before the first is asked for. */
export function fixedSolvers(
  model: MemberModel,
  places: readonly Place[],
  scheme: Scheme,
  engines: Engines,
  choice: BackendChoice,
): FixedSolvers {
  const { problem } = model;
  const info = scheme.corrector?.info;
  const engine = once(() => screenedEngine(model, places, scheme, engines, choice));
  if (!info) {
    return {
      create: (step) => new Solver(problem, places, gridLoop(step, classicalSteps(engine()))),
      warnings: () => [],
    };
  }
  const fallback = accurateEngine(
    model,
    {
      rtol: fallbackTolerance(info),
      sizes: trainedSizes(problem, info),
      allowKernel: choice.allowKernel,
    },
    problem,
  );
  const curves = stateCurves(model, info, engines, choice);
  const create: FixedSolvers["create"] = (step, guard) => {
    const loop = gridLoop(step, new GuardedSteps(model, info, guard, engine(), fallback), curves);
    if (guard === "off") return new Solver(problem, places, loop);
    return new Solver(problem, places, loop, (batch, span) => findWatched(model, info, batch, span, step));
  };
  return { create, warnings: (solver) => (engines.fused ? longStepWarnings(solver, engine()) : []) };
}
