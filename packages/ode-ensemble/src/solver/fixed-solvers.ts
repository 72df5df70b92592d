import type { CorrectorInfo, GuardMode } from "@deep-euler/deep-stepper";
import { fallbackTolerance } from "@deep-euler/deep-stepper/internal";
import type { Target } from "@deep-euler/ode-kernel/internal";
import { isModel, type Model } from "@deep-euler/ode-lang";
import { accurateEngine } from "../drivers/accurate-engine.js";
import type { FixedEngine } from "../drivers/engines.js";
import { GuardedSteps } from "../drivers/guarded-steps.js";
import type { MemberModel } from "../drivers/member-model.js";
import { classicalSteps, gridMover } from "../drivers/movers.js";
import { findWatched } from "../drivers/validated-members.js";
import { ScalarScreen } from "../screen/scalar-screen.js";
import { chooseScreen, longStepSettings, trainedSizes } from "../screen/screen-policy.js";
import { screenedKernelEngine } from "../screen/screened-kernel.js";
import { ScreenedSteps } from "../screen/screened-steps.js";
import { StateCurves } from "../screen/state-curves.js";
import { buildScreen } from "../screen/step-screen.js";
import { type Engines, once } from "./choose-kernels.js";
import { typicalSizes } from "./default-atol.js";
import { type Place, Solver } from "./solver.js";
import type { Scheme } from "./solver-options.js";

export interface BackendChoice {
  /** What fused kernels are compiled for. */
  readonly target?: Target;
  /** Whether classical solves that stand in for fixed steps may take a kernel. */
  readonly allowKernel: boolean;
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
  const classical = accurateEngine(model, { rtol: policy.rtol, sizes, allowKernel: choice.allowKernel });
  return new ScreenedSteps(model, {
    screen,
    screened,
    classical,
    window: policy.window,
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
): (step: number, guard: GuardMode) => Solver {
  const { problem } = model;
  const info = scheme.corrector?.info;
  const engine = once(() => screenedEngine(model, places, scheme, engines, choice));
  if (!info) return (step) => new Solver(problem, places, gridMover(step, classicalSteps(engine())));
  const fallback = accurateEngine(model, {
    rtol: fallbackTolerance(info),
    sizes: trainedSizes(problem, info),
    allowKernel: choice.allowKernel,
    typical: problem,
  });
  const curves = stateCurves(model, info, engines, choice);
  return (step, guard) => {
    const loop = gridMover(step, new GuardedSteps(model, info, guard, engine(), fallback), curves);
    if (guard === "off") return new Solver(problem, places, loop);
    return new Solver(problem, places, loop, (batch, span) => findWatched(model, info, batch, span, step));
  };
}
