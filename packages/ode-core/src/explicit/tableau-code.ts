import { compileInlineLoop, type InlineLoop } from "./inline-loop.js";
import { type StageCode, stageLoops } from "./stage-loops.js";
import type { StagePlan } from "./stage-plan.js";
import { MOST_UNROLLED_STATES } from "./stage-source.js";
import { unrolledStages } from "./unrolled-stages.js";

/** One tableau's code for each number of states, generated when first needed. */
export class TableauCode {
  readonly loops: StageCode;
  private readonly steps: StageCode[] = [];
  private readonly inlineLoops: (InlineLoop | undefined)[] = [];

  constructor(readonly plan: StagePlan) {
    this.loops = stageLoops(plan);
  }

  step(states: number): StageCode {
    const size = Math.min(states, MOST_UNROLLED_STATES + 1);
    this.steps[size] ??= unrolledStages(this.plan, size) ?? this.loops;
    return this.steps[size];
  }

  inlineLoop(states: number, adaptive: boolean): InlineLoop | undefined {
    if (states > MOST_UNROLLED_STATES) return undefined;
    const key = 2 * states + Number(adaptive);
    this.inlineLoops[key] ??= compileInlineLoop(this.plan, states, adaptive);
    return this.inlineLoops[key];
  }
}
