import { describeBase } from "@deep-euler/deep-stepper";
import { rk4, type Stepper } from "@deep-euler/ode-core";
import type { Range } from "@deep-euler/ode-core/sampling";
import { type MidStepError, missBetweenSteps, shortenStep } from "./between-steps.js";
import { chooseBase } from "./choose-base.js";
import { type FlowFit, type FlowFitOptions, fitToFlow } from "./fit-to-flow.js";
import { FLOW_RTOL } from "./flow.js";
import { drawFlowSteps } from "./flow-samples.js";
import type { FlowSetup } from "./setup.js";
import { twoDigits } from "./two-digits.js";

export interface CopyOptions extends Omit<FlowFitOptions, "base"> {
  /** The base to try first. Left out, one is chosen at once. */
  readonly base?: Stepper;
  /** What may be changed where the first try falls short. */
  readonly freeBase: boolean;
  readonly freeStep: boolean;
  /** In spreads: the error, on the steps or between them, beyond which a try falls short. */
  readonly tolerated: number;
}

/** A corrector's network, with the base and the step that it was fitted for. */
export interface TermCopy extends FlowFit {
  readonly info: FlowSetup["info"];
  readonly between: MidStepError;
}

/** Each halving doubles what a solve costs, and takes as long as the first try. */
const MOST_HALVINGS = 3;
/** A shorter step must gain this factor. One that does not ends nothing, since fits that fall short vary by more. */
const WORTHWHILE_GAIN = 1.3;
const STEPS_TO_CHOOSE_BASE = 100;

/**
 * Fits a corrector to the flow of y' = f + g. Where the network would lose what the term adds, it takes a base that
 * leaves the network less to do, and then shorter steps, as far as those are free.
 */
export async function copyTerm(setup: FlowSetup, options: CopyOptions): Promise<TermCopy> {
  const { term, freeBase, freeStep, tolerated, scatter, mixParams } = options;
  const at = (step: Range): FlowSetup => ({ ...setup, info: { ...setup.info, step } });
  const bestBase = async (step: Range): Promise<Stepper> => {
    const sampling = {
      flow: setup.flows(term, FLOW_RTOL.choice, "smooth"),
      count: STEPS_TO_CHOOSE_BASE,
      scatter,
      mixParams,
    };
    return chooseBase(setup, await drawFlowSteps(at(step), sampling));
  };
  const attempt = async (base: Stepper, step: Range): Promise<TermCopy & { base: Stepper }> => {
    const info = { ...setup.info, base: describeBase(base), step };
    const fit = await fitToFlow({ ...setup, info }, { ...options, base });
    return { ...fit, info, base, between: missBetweenSteps(setup, term, step[1]) };
  };

  const shortened = freeStep ? shortenStep(setup, term, setup.info.step[1], tolerated) : undefined;
  const step: Range = shortened ? [shortened, shortened] : setup.info.step;
  const first = await attempt(options.base ?? (await bestBase(step)), step);
  let best = first;
  const fallsShort = (): boolean => best.fidelity.error > tolerated && !setup.signal?.aborted;
  if (freeBase && fallsShort()) {
    const base = await bestBase(step);
    const next = base === best.base ? best : await attempt(base, step);
    if (next.fidelity.error < best.fidelity.error) best = next;
  }
  for (let k = 1; freeStep && k <= MOST_HALVINGS && fallsShort(); k++) {
    const half: Range = [step[0] / 2 ** k, step[1] / 2 ** k];
    const next = await attempt(freeBase ? await bestBase(half) : best.base, half);
    if (WORTHWHILE_GAIN * next.fidelity.error < best.fidelity.error) best = next;
  }

  const describe = ({ base, info }: typeof best): string => `${base.name} at a step of ${info.step[1]}`;
  const notes = [...best.notes];
  if (best !== first) {
    notes.unshift(
      `With ${describe(first)} the network added an error of ${twoDigits(first.fidelity.error)} standard deviations. ` +
        `Chose ${describe(best)}, where it adds ${twoDigits(best.fidelity.error)}.`,
    );
  } else if (!options.base) notes.unshift(`Chose ${describe(best)}.`);
  else if (freeStep) notes.unshift(`Chose a \`step\` of ${step[1]}.`);
  return { ...best, notes, cancelled: setup.signal?.aborted ?? false };
}

/** What the user should know of a copy that is further than `tolerated` from the flow. */
export function copyWarnings({ info, fidelity, between, cancelled }: TermCopy, tolerated: number): string[] {
  const warnings: string[] = [];
  if (fidelity.error > tolerated && !cancelled) {
    const steps = info.step[0] === info.step[1] ? "a shorter `step`" : "one `step` or a narrower range of steps";
    const base = info.base.order < rk4.order ? "on the `base` rk4, " : "";
    warnings.push(
      `At a step of ${twoDigits(fidelity.step)}, the network itself adds an error of ${twoDigits(fidelity.error)} ` +
        `standard deviations. Train for ${steps}, ${base}or with larger \`hidden\` layers.`,
    );
  }
  if (between.error > tolerated) {
    warnings.push(
      `Between its steps of ${twoDigits(between.step)}, this corrector is off by another ${twoDigits(between.error)} ` +
        "standard deviations. Ask only for times on its steps, or train for a shorter `step`.",
    );
  }
  return warnings;
}
