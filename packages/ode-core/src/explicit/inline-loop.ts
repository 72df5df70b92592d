import type { StepControl } from "../driver/step-control.js";
import type { Rhs } from "../problem.js";
import type { StageWork } from "./stage-loops.js";
import type { StagePlan } from "./stage-plan.js";
import { eachOf, errorSource, generate, type Spelling, stagesSource, weightedSum } from "./stage-source.js";

/** A solve in progress, which an inline loop moves on. */
export interface InlineState {
  t: number;
  readonly y: Float64Array;
  steps: number;
  rejected: number;
  readonly control: StepControl;
  /** An adaptive loop stops after a step that takes some |y| out of these bounds. */
  readonly sizes?: { readonly low: readonly number[]; readonly high: readonly number[] };
}

/**
 * Takes up to `attempts` ordinary steps in one loop, and stops before any that comes near `horizon`. It starts from
 * `work.slope`, leaves it valid for the point reached, and returns how often it called f.
 *
 * For a few states, handing each step between driver, control and stepper costs more than its stages do. The steps
 * are the very ones that the driver would take; whatever is not ordinary is left to it.
 */
export type InlineLoop = (
  work: StageWork,
  f: Rhs,
  state: InlineState,
  horizon: number,
  attempts: number,
  afterStep: (() => void) | undefined,
) => number;

export function compileInlineLoop(plan: StagePlan, states: number, adaptive: boolean): InlineLoop | undefined {
  const { stepStages, errorStages, endStage } = plan;
  const each = eachOf(states);
  const spelling: Spelling = {
    each,
    start: (i) => `y${i}`,
    stage: (stage, i) => `k${stage}_${i}`,
    keep: (stage, i, source) => `const k${stage}_${i} = ${source}[${i}];`,
  };
  const endIsEstimated = adaptive && errorStages > endStage;
  // NaN shows an entry that f leaves unwritten.
  const evaluateEnd = `${each((i) => `point[${i}] = end${i}; rate[${i}] = NaN;`)} f(tNext, point, rate, p); calls++;`;
  const checkEnd = `if (error <= 1) { ${evaluateEnd} ${each((i) => `if (!Number.isFinite(rate[${i}])) error = NaN;`)} }`;
  const checkSizes = each((i) => `size = Math.abs(y${i}); if (size < low${i} || size > high${i}) break;`);
  const plainStages = Math.min(errorStages, endStage);
  const judge = adaptive
    ? `${stagesSource(plan, spelling, stepStages, plainStages)}
      calls += ${Math.max(0, plainStages - stepStages)};
      ${endIsEstimated ? `${evaluateEnd} ${each((i) => spelling.keep(endStage, i, "rate"))}` : ""}
      ${errorSource(plan, spelling, (i) => `(atol[${i}] + rtol[${i}] * Math.max(Math.abs(y${i}), Math.abs(end${i})))`)}
      ${endIsEstimated ? "" : checkEnd}
      if (!control.weigh(error)) {
        if (control.failure !== undefined) break;
        state.rejected++;
        continue;
      }`
    : `control.weigh(0); ${evaluateEnd}`;
  return generate(`function inlineLoop({ p, slope, point, rate }, f, state, horizon, attempts, afterStep) {
    const { y, control } = state;
    ${adaptive ? "const { atol, rtol } = control.tolerance;" : ""}
    ${adaptive ? each((i) => `const low${i} = state.sizes.low[${i}], high${i} = state.sizes.high[${i}];`) : ""}
    const n = ${states};
    let t = state.t;
    let calls = 0, size = 0;
    ${each((i) => `let y${i} = y[${i}], k0_${i} = slope[${i}];`)}
    for (; attempts > 0; attempts--) {
      control.propose(t);
      const { h, tNext } = control;
      if (!((horizon - tNext) / h > 1e-6)) break;
      ${stagesSource(plan, spelling, 1, stepStages)}
      calls += ${stepStages - 1};
      ${each((i) => `const end${i} = y${i} + ${weightedSum(plan.tableau.b, spelling.stage, i)};`)}
      ${each((i) => `if (!Number.isFinite(end${i})) break;`)}
      ${judge}
      ${each((i) => `y[${i}] = y${i} = end${i}; k0_${i} = rate[${i}];`)}
      state.t = t = tNext;
      state.steps++;
      if (afterStep !== undefined) afterStep();
      ${adaptive ? checkSizes : ""}
    }
    ${each((i) => `slope[${i}] = k0_${i};`)}
    return calls;
  }`);
}
