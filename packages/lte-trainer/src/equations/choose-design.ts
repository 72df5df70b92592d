import {
  adaptiveSteps,
  type Family,
  FEWEST_STEPS,
  redesign,
  stepForCount,
  takesLongSteps,
  timeScaleStep,
} from "@deep-euler/lte-dataset/internal";
import { ComputationError, hold, InputError, linearlyImplicitEuler, rk4, tsit5 } from "@deep-euler/ode-core";
import { type Candidate, prepareCandidate, type TrainingRun } from "./candidate.js";
import type { TrainOptions } from "./train-options.js";
import { stepCount } from "./work.js";

/** An explicit method that needs more steps than this is held back by stiffness, or too slow for a network to help. */
const MOST_EXPLICIT_STEPS = 2000;
/** Each count of long steps that is tried is this many times the last. */
const STEP_RATIO = 4;
/** Shares of the budget for the first try of one design, and of all. */
const FIRST_TRY = { each: 0.04, all: 0.35 };
/**
 * The rest of the budget gains ten times or more. So a first try with the lower error ends as a good corrector, and
 * after one with the higher, only designs with no more steps are still worth their share of the budget.
 */
const PROMISING = { good: 2e-2, fair: 5e-2 };
/** A design that costs a solve more must be this many times as accurate to be chosen. */
const CLEARLY_BETTER = 3;

/** Whether the user has left the base method open. */
export function choosesBase({ base }: Pick<TrainOptions, "base">): boolean {
  return base === "auto";
}

/** Whether an explicit method is stable at a step that training would choose, or at the given one. */
export function explicitCanServe(family: Family, stepIsGiven: boolean): boolean {
  const most = Math.max(MOST_EXPLICIT_STEPS, stepIsGiven ? stepCount(family, family.step) : 0);
  return (adaptiveSteps(family.pilots.slice(0, 2), tsit5) ?? 2 * MOST_EXPLICIT_STEPS) <= most;
}

/** The bases and steps that are open, in the order in which to try them: Euler, and then the cheapest first. */
export function openDesigns(family: Family, options: TrainOptions): Family[] {
  const { problem, pilots, starts } = family;
  const stepIsGiven = options.step !== undefined;
  const isOpen = choosesBase(options);
  if (options.dataset || options.initial || (!isOpen && (stepIsGiven || !takesLongSteps(family.base)))) return [family];
  const explicit = isOpen && explicitCanServe(family, stepIsGiven);
  const long = isOpen ? [hold, linearlyImplicitEuler] : [family.base];
  // A network can steady Euler somewhat past its stability limit, so Euler stays open, but then comes last.
  const [first, last] = explicit ? [[family], [redesign(family, rk4, family.step)]] : [[], isOpen ? [family] : []];
  if (stepIsGiven) return [...first, ...long.map((base) => redesign(family, base, family.step)), ...last];
  // A host that moves the state between calls needs no states on the way.
  const fewest = starts ? 1 : FEWEST_STEPS;
  const few = [fewest, STEP_RATIO * fewest].flatMap((count) =>
    // Where an explicit method is stable, a step of it is cheaper than an implicit one and no less accurate.
    (explicit ? [hold] : count === fewest ? long : long.slice(0, 1)).map((base) =>
      redesign(family, base, stepForCount(problem, count)),
    ),
  );
  const resolving = redesign(family, long[long.length - 1], timeScaleStep(pilots, linearlyImplicitEuler));
  const isNew = stepCount(resolving, resolving.step) > 2 * STEP_RATIO * fewest;
  const rest = [...last, ...(isNew ? [resolving] : [])];
  return starts ? [...few, ...first, ...rest] : [...first, ...few, ...rest];
}

export const errorOf = ({ fitter }: Candidate): number => fitter.best?.error ?? Infinity;

export interface Choice {
  readonly chosen: Candidate;
  /** Whether the chosen one's training is already over. */
  readonly finished: boolean;
  readonly outlook: number;
  readonly tried: readonly Candidate[];
}

/** Trains each design briefly, in turn, until one promises to end well. Failing that, it chooses the most accurate. */
export async function chooseDesign(designs: readonly Family[], run: TrainingRun, budget: number): Promise<Choice> {
  const tried: Candidate[] = [];
  let choice: Omit<Choice, "tried"> | undefined;
  let failure: unknown;
  for (const design of designs) {
    const steps = (family: Family): number => stepCount(family, family.step);
    if (choice && choice.outlook <= PROMISING.fair && steps(design) > steps(choice.chosen.family)) continue;
    let candidate: Candidate;
    try {
      candidate = await prepareCandidate(design, run);
    } catch (error) {
      // One design may have no samples, or too many weights, where another does.
      if (!(error instanceof ComputationError || error instanceof InputError)) throw error;
      failure ??= error;
      if (run.options.signal?.aborted) break;
      continue;
    }
    const finished = await candidate.growth.advance(budget, candidate.fitter.work + FIRST_TRY.each * budget);
    tried.push(candidate);
    const outlook = finished ? errorOf(candidate) : candidate.growth.outlook;
    if (!choice || CLEARLY_BETTER * outlook < choice.outlook) choice = { chosen: candidate, finished, outlook };
    const spent = tried.reduce((sum, { fitter }) => sum + fitter.work, 0);
    if (choice.outlook <= PROMISING.good || spent >= FIRST_TRY.all * budget || candidate.fitter.cancelled) break;
  }
  if (!choice) throw failure;
  return { ...choice, tried };
}
