import type { Stepper, Tableau } from "@deep-euler/ode-core";
import { NEAR_BOUNDARY, stabilityBoundary } from "@deep-euler/ode-core/internal";
import { stiffnessThreshold } from "../math/method-switch.js";
import type { Target } from "../program/program.js";
import { type AdaptiveSpec, CLOCK } from "./adaptive-code.js";
import { AdaptiveKernel, type Course, elapsedAt, leastRtol, type Report, type TimedRows } from "./adaptive-kernel.js";
import { outcomes } from "./lane-columns.js";
import { obstacleToKernel } from "./obstacles.js";

const WIDTH = Object.keys(CLOCK).length;
/** Stiff steps that an explicit lane takes before its first hand-over. */
const FIRST_PATIENCE = 4;
/** Attempts that an implicit lane may lose: enough to lengthen its step, or to cross a short fast phase. */
const IMPLICIT_ALLOWANCE = 12;
/** A member that comes back before twice that has gained nothing, and waits this many times longer for the next try. */
const BACK_OFF = 4;

/** A member that has been handed over. */
interface Journey {
  /** Its time, states and tallies at the start of the call, which it must keep if it fails. */
  readonly start: readonly number[];
  patience: number;
  attemptsBefore: number;
}

/** Visits the member's row in each array that a solve changes. */
function forEachNumber(
  { t, y, tallies }: TimedRows,
  member: number,
  visit: (array: Float64Array, at: number) => void,
): void {
  for (const array of tallies ? [t, y, tallies] : [t, y]) {
    const width = array.length / t.length;
    for (let at = member * width; at < (member + 1) * width; at++) visit(array, at);
  }
}

function startJourney(rows: TimedRows, member: number): Journey {
  const start: number[] = [];
  forEachNumber(rows, member, (array, at) => start.push(array[at]));
  return { start, patience: FIRST_PATIENCE, attemptsBefore: 0 };
}

function undoJourney(rows: TimedRows, member: number, { start }: Journey): void {
  let next = 0;
  forEachNumber(rows, member, (array, at) => {
    array[at] = start[next++];
  });
}

/**
 * Moves each member between an explicit and an implicit kernel, to whichever costs it less. The implicit one is
 * compiled when the first member asks for it, and a member that never does takes exactly the explicit method's steps.
 */
export class SwitchingKernel {
  private readonly explicit: AdaptiveKernel;
  private readonly stiffMethod: Stepper;
  private readonly boundary: number;
  /** Null if the model is too large for one. */
  private implicit: AdaptiveKernel | null | undefined;
  private clocks = new Float64Array(0);

  /** The method has `alternatives`, and the last two stages of the explicit one lie at the step's end. */
  constructor(
    private readonly target: Target,
    private readonly spec: AdaptiveSpec,
  ) {
    const { explicit, stiff } = spec.method.alternatives as NonNullable<Stepper["alternatives"]>;
    this.explicit = new AdaptiveKernel(target, { ...spec, method: explicit, handsOver: true });
    this.stiffMethod = stiff;
    this.boundary = stabilityBoundary(explicit.tableau as Tableau);
  }

  /** As `AdaptiveKernel.advance`. */
  advance(rows: TimedRows, members: Int32Array, course: Course, report: Report): void {
    const clocks = this.startClocks(rows, members, course);
    const journeys = new Map<number, Journey>();
    const run = (kernel: AdaptiveKernel, those: Int32Array, threshold: number): number[] => {
      const handed: number[] = [];
      const settle: Report = (member, outcome, implicit) => {
        const journey = journeys.get(member);
        if (outcome === outcomes.handedOver) {
          handed.push(member);
          if (!journey) journeys.set(member, startJourney(rows, member));
          return;
        }
        if (journey && outcome !== outcomes.terminalEvent) undoJourney(rows, member, journey);
        report(member, outcome, implicit);
      };
      kernel.advance(rows, those, course, settle, { clocks, threshold });
      return handed;
    };

    const threshold = stiffnessThreshold(this.boundary, leastRtol(course));
    for (let waiting = run(this.explicit, members, threshold); waiting.length > 0; ) {
      const implicit = this.implicitKernel();
      for (const member of waiting) {
        (journeys.get(member) as Journey).attemptsBefore = clocks[WIDTH * member + CLOCK.attempts];
        clocks[WIDTH * member + CLOCK.allowance] = IMPLICIT_ALLOWANCE;
      }
      const costRatio = implicit ? implicit.code.work / this.explicit.code.work : 0;
      const back = implicit
        ? run(implicit, new Int32Array(waiting), NEAR_BOUNDARY * this.boundary * costRatio)
        : waiting;
      for (const member of back) {
        const journey = journeys.get(member) as Journey;
        const paid = clocks[WIDTH * member + CLOCK.attempts] - journey.attemptsBefore > 2 * IMPLICIT_ALLOWANCE;
        journey.patience = paid
          ? FIRST_PATIENCE
          : BACK_OFF * Math.max(journey.patience, IMPLICIT_ALLOWANCE * costRatio);
        clocks[WIDTH * member + CLOCK.allowance] = journey.patience;
      }
      waiting = back.length > 0 ? run(this.explicit, new Int32Array(back), threshold) : back;
    }
  }

  private startClocks({ t }: TimedRows, members: Int32Array, course: Course): Float64Array {
    if (this.clocks.length < WIDTH * t.length) this.clocks = new Float64Array(WIDTH * t.length);
    const { clocks } = this;
    for (let k = 0; k < members.length; k++) {
      const at = WIDTH * members[k];
      clocks[at + CLOCK.elapsed] = elapsedAt(this.explicit.code, course, t[members[k]]);
      clocks[at + CLOCK.attempts] = 0;
      clocks[at + CLOCK.size] = 0;
      clocks[at + CLOCK.allowance] = FIRST_PATIENCE;
    }
    return clocks;
  }

  private implicitKernel(): AdaptiveKernel | null {
    const { target, spec, stiffMethod: method } = this;
    if (this.implicit === undefined) {
      const fits = obstacleToKernel(spec.model, method) === undefined;
      this.implicit = fits ? new AdaptiveKernel(target, { ...spec, method, handsOver: true }) : null;
    }
    return this.implicit;
  }
}
