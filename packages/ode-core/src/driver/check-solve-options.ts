import { checkTimes } from "../define-problem.js";
import { InputError } from "../errors.js";
import { limits } from "../limits.js";
import { hold } from "../methods/hold.js";
import { checkOptions } from "../names.js";
import { checkPositive, show } from "../numbers.js";
import type { Problem } from "../problem.js";
import type { SolveOptions } from "../solve-options.js";
import type { Stepper } from "../stepper.js";
import { checkAttachments, checkEvent } from "./check-attachments.js";

const ADAPTIVE_OPTIONS = ["rtol", "atol", "firstStep", "dtMax"] as const;
const OPTIONS = [
  "method",
  "step",
  ...ADAPTIVE_OPTIONS,
  "save",
  "tEval",
  "every",
  "dense",
  "events",
  "discontinuities",
  "maxSteps",
  "signal",
];

function checkOutputTimes({ t0, t1 }: Problem, times: ArrayLike<number>): void {
  checkTimes("`tEval`", times);
  for (let i = 0; i < times.length; i++) {
    if (times[i] < Math.min(t0, t1) || times[i] > Math.max(t0, t1)) {
      throw new InputError(`\`tEval\` holds ${times[i]}, outside the span from ${t0} to ${t1}.`);
    }
    if (i > 0 && (times[i] - times[i - 1]) * Math.sign(t1 - t0) < 0) {
      throw new InputError(
        `\`tEval\` must run from ${t0} towards ${t1}, but ${times[i]} follows ${times[i - 1]}. Sort it.`,
      );
    }
  }
}

function checkOutput(problem: Problem, { tEval, every, save, dense }: SolveOptions): void {
  if (save !== undefined && save !== "steps" && save !== "end") {
    throw new InputError(`\`save\` must be "steps" or "end", not ${show(save)}.`);
  }
  if (Number(tEval !== undefined) + Number(every !== undefined) + Number(save === "end") > 1) {
    throw new InputError('Each of `tEval`, `every` and `save`: "end" chooses the rows. Give one of them.');
  }
  if (dense !== undefined && typeof dense !== "boolean")
    throw new InputError(`\`dense\` must be true or false, not ${show(dense)}.`);
  if (every !== undefined) checkPositive("`every`", every);
  if (tEval !== undefined) checkOutputTimes(problem, tEval);
}

export function checkSolveOptions(where: string, problem: Problem, options: SolveOptions, isLeg: boolean): void {
  checkOptions(where, options, OPTIONS);
  checkAttachments(problem, isLeg);
  const { firstStep, dtMax, maxSteps, events, discontinuities, signal } = options;
  if (firstStep !== undefined) checkPositive("`firstStep`", firstStep);
  if (dtMax !== undefined && dtMax !== Number.POSITIVE_INFINITY) checkPositive("`dtMax`", dtMax);
  if (maxSteps !== undefined && !(Number.isInteger(maxSteps) && maxSteps >= 1 && maxSteps <= limits.steps)) {
    throw new InputError(
      `\`maxSteps\` must be a whole number from 1 to the limit of ${limits.steps}, not ${show(maxSteps)}.`,
    );
  }
  if (discontinuities !== undefined) checkTimes("`discontinuities`", discontinuities);
  if (signal !== undefined && typeof signal?.aborted !== "boolean") {
    throw new InputError("`signal` must be an AbortSignal, such as controller.signal.");
  }
  if (events !== undefined && !Array.isArray(events)) throw new InputError("`events` must be an array of events.");
  for (const [k, event] of events?.entries() ?? []) checkEvent(event, `\`events\`[${k}]`);
  checkOutput(problem, options);
}

/** The fixed step, or undefined when the method is to choose its steps. */
export function chooseFixedStep(method: Stepper, options: SolveOptions): number | undefined {
  if (method === hold) {
    throw new InputError(
      "hold leaves the state as it is, so it serves only as the base of a corrector. Give a `corrector`, or another `method`.",
    );
  }
  const step = options.step ?? method.defaultStep;
  if (step === undefined) {
    if (method.errorOrder !== undefined) return undefined;
    throw new InputError(
      `${method.name} has no error estimate, so it cannot choose its steps. Give \`step\`, or use an adaptive \`method\` such as tsit5.`,
    );
  }
  const unused = ADAPTIVE_OPTIONS.find((name) => options[name] !== undefined);
  if (unused === undefined) return checkPositive("`step`", step);
  const cause = options.step === undefined ? `${method.name} takes fixed steps` : "`step` asks for fixed steps";
  throw new InputError(
    `${cause}, on which \`${unused}\` has no effect. Leave it out, or use an adaptive \`method\` without \`step\`.`,
  );
}
