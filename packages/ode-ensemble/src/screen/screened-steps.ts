import { paramValues } from "@deep-euler/ode-core";
import { observeTally } from "@deep-euler/ode-core/internal";
import { type Batch, isUnderWay, living, MAX_STEPS, STEP_TOO_SMALL, setTime } from "../drivers/batch.js";
import type { AdaptiveEngine, FixedEngine, Leg, ScreenedEngine, Work } from "../drivers/engines.js";
import { type MemberModel, readParams, readState } from "../drivers/member-model.js";
import { revive } from "../drivers/retry.js";
import { isSameTime } from "../drivers/stretches.js";
import { readRecords, writeRecords } from "./records.js";
import type { StepScreen } from "./step-screen.js";
import { STEPS_TAKEN } from "./step-tallies.js";

export interface ScreenParts {
  readonly screen: StepScreen;
  readonly screened: ScreenedEngine;
  /** The same steps with no screen. Given it, a doubtful step still stands, and `classical` only tallies it. */
  readonly plain?: FixedEngine;
  readonly classical: AdaptiveEngine;
  /** Takes a member with which `classical` gets stuck to the end of the leg. */
  readonly patient?: AdaptiveEngine;
  /** Members wait for each other after so many steps. A lane whose member has stopped idles until then. */
  readonly window: number;
}

/** The share of a step over which it is seen whether a quantity rises. */
const GLANCE = 1e-6;

/** An event at the very end of a segment must fall within its last step, as the next counts no zero at its start. */
function endOf({ segment, origin, first, steps, h }: Leg): number {
  const reached = origin + (first + steps) * h;
  return isSameTime(reached, segment.to) || (reached - segment.to) * h > 0 ? segment.to : reached;
}

/** Fixed steps under a screen. An adaptive engine takes each step at which the screen stops a member. */
export class ScreenedSteps implements FixedEngine {
  /** The steps that members have taken, and how many of them were doubtful. */
  readonly counts = { steps: 0, doubtful: 0 };
  private records = new Float64Array(0);
  private moved = new Uint8Array(0);

  constructor(
    private readonly model: MemberModel,
    private readonly parts: ScreenParts,
  ) {}

  *advance(batch: Batch, members: Int32Array, leg: Leg): Work {
    const { window, patient } = this.parts;
    const before = batch.status.slice();
    const end = leg.first + leg.steps;
    for (let first = leg.first; first < end; first += window) {
      yield* this.crossWindow(batch, living(batch, members), { ...leg, first, steps: Math.min(window, end - first) });
    }
    patient?.advance(batch, revive(batch, members, before, [STEP_TOO_SMALL, MAX_STEPS]), leg.segment, endOf(leg));
  }

  private *crossWindow(batch: Batch, members: Int32Array, leg: Leg): Work {
    const end = leg.first + leg.steps;
    const stoppedAt = new Map<number, number[]>();
    let moving = members;
    for (let k = leg.first; k < end && (moving.length > 0 || stoppedAt.size > 0); k++) {
      if (moving.length > 0) yield* this.runScreened(batch, moving, { ...leg, first: k, steps: end - k }, stoppedAt);
      const due = Int32Array.from(stoppedAt.get(k) ?? []).sort();
      stoppedAt.delete(k);
      if (due.length > 0) yield* this.takeDoubtfulStep(batch, due, { ...leg, first: k, steps: 1 });
      moving = living(batch, due);
    }
  }

  private *runScreened(batch: Batch, members: Int32Array, leg: Leg, stoppedAt: Map<number, number[]>): Work {
    const { screen, screened } = this.parts;
    const { measures = [] } = this.model.problem;
    if (this.moved.length < members.length) {
      this.moved = new Uint8Array(batch.count);
      this.records = new Float64Array(batch.count * screen.recordWidth);
    }
    const { records, moved } = this;
    writeRecords(screen, measures, batch, members, records);
    yield* screened.advance(batch, members, leg, records);
    this.listStopped(members, leg, stoppedAt);
    readRecords(screen, measures, batch, members, records, moved, leg);
  }

  private listStopped(members: Int32Array, { first, steps: wanted }: Leg, stoppedAt: Map<number, number[]>): void {
    const { records, moved } = this;
    const { recordWidth } = this.parts.screen;
    let steps = 0;
    for (let row = 0; row < members.length; row++) {
      const taken = records[row * recordWidth + STEPS_TAKEN];
      steps += taken;
      moved[row] = taken > 0 ? 1 : 0;
      if (taken === wanted) continue;
      const list = stoppedAt.get(first + taken);
      if (list) list.push(members[row]);
      else stoppedAt.set(first + taken, [members[row]]);
    }
    this.counts.steps += steps;
  }

  private *takeDoubtfulStep(batch: Batch, members: Int32Array, leg: Leg): Work {
    const { classical, plain } = this.parts;
    const { segment, origin, first, h } = leg;
    const [from, to] = [origin + first * h, endOf(leg)];
    this.counts.steps += members.length;
    this.counts.doubtful += members.length;
    setTime(batch, members, from);
    if (!plain) {
      classical.advance(batch, members, segment, to);
      return;
    }
    // The step stands as it would without measures, so that asking for one changes no state.
    const size = this.model.problem.y0.length;
    const [starts, ends] = [0, 1].map(() => new Float64Array(members.length * size));
    copyRows(batch.y, members, starts, size, "gather");
    yield* plain.advance(batch, members, leg);
    copyRows(batch.y, members, ends, size, "gather");
    copyRows(batch.y, members, starts, size, "scatter");
    classical.advance(batch, living(batch, members), segment, to);
    for (let row = 0; row < members.length; row++) {
      if (isUnderWay(batch.status[members[row]]))
        batch.y.set(ends.subarray(row * size, (row + 1) * size), members[row] * size);
    }
    this.reconcile(batch, living(batch, members), Math.min(segment.high, Math.max(segment.low, to)), h);
  }

  /**
   * Lets tallies go on from the fixed step's end, which differs a little from the adaptive engine's. Where the two lie
   * on either side of a threshold, one crossing must not count twice.
   */
  private reconcile(batch: Batch, members: Int32Array, t: number, h: number): void {
    const { model } = this;
    const { measures = [], y0, f } = model.problem;
    const { tallies } = batch;
    const [y, slope, p] = [y0.slice(), y0.slice(), paramValues(model.problem)];
    for (const [index, { kind, value }] of measures.entries()) {
      if (!tallies || kind === "integral" || this.parts.screen.slots[index] === undefined) continue;
      for (const member of members) {
        const at = 2 * (member * measures.length + index);
        const now = value(t, readState(batch.y, member, y), readParams(model, batch, member, p));
        if (kind === "count" && now > 0 !== (tallies[at + 1] === 1)) {
          f(t, y, slope, p);
          const earlier = y.map((state, i) => state - GLANCE * h * slope[i]);
          const isRising = value(t - GLANCE * h, earlier, p) < now;
          if (isRising) tallies[at] = Math.max(0, tallies[at] + (now > 0 ? 1 : -1));
          tallies[at + 1] = Number(now > 0);
        } else observeTally(kind, tallies, at, t, now);
      }
    }
  }
}

/** Between the rows of some members and a list of just those. */
function copyRows(
  all: Float64Array,
  members: Int32Array,
  list: Float64Array,
  width: number,
  way: "gather" | "scatter",
): void {
  for (let row = 0; row < members.length; row++) {
    for (let i = 0, at = members[row] * width; i < width; i++, at++) {
      if (way === "gather") list[row * width + i] = all[at];
      else all[at] = list[row * width + i];
    }
  }
}
