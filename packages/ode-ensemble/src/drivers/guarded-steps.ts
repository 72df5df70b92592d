import type { CorrectorInfo, GuardMode } from "@deep-euler/deep-stepper";
import { type CoverageTest, createCoverageTest, stepIsTrained } from "@deep-euler/deep-stepper/internal";
import { paramValues } from "@deep-euler/ode-core";
import {
  type Batch,
  EXTRAPOLATED,
  FALLBACK,
  forkBatch,
  isFailure,
  living,
  NON_FINITE,
  OUT_OF_RANGE,
  SUCCESS,
  setStatus,
  setTime,
  withStatus,
} from "./batch.js";
import type { AdaptiveEngine, FixedEngine, Leg, Work } from "./engines.js";
import { type MemberModel, readParams, readState } from "./member-model.js";
import type { GridSteps } from "./step-loop.js";

const VERDICTS = { fallback: FALLBACK, warn: EXTRAPOLATED, error: OUT_OF_RANGE, off: SUCCESS } as const;

/** Corrected steps under the guard, with the meaning that `deepStepper` gives it, on any engine. */
export class GuardedSteps implements GridSteps {
  readonly shortStepsChain: boolean;
  private covers: CoverageTest | undefined;
  private readonly y: Float64Array;
  private readonly p: Float64Array;

  /** `classical` solves the model at the corrector's accuracy. */
  constructor(
    private readonly model: MemberModel,
    private readonly info: CorrectorInfo,
    private readonly mode: GuardMode,
    private readonly engine: FixedEngine,
    private readonly classical: AdaptiveEngine,
  ) {
    this.shortStepsChain = info.source === "reference" && info.step !== undefined && info.step[0] === info.step[1];
    this.y = new Float64Array(model.problem.y0.length);
    this.p = paramValues(model.problem);
  }

  *full(batch: Batch, members: Int32Array, leg: Leg): Work {
    const { origin, h, first, steps } = leg;
    let guided = living(batch, members);
    setTime(batch, withStatus(batch, guided, FALLBACK), origin + first * h);
    const trained = stepIsTrained(this.info, h);
    if (!trained)
      for (const member of withStatus(batch, guided, SUCCESS)) this.object(batch, member, origin + first * h);
    guided = onNetwork(batch, guided);

    const { watch } = batch;
    const endsLate = watch?.isLate(origin + (first + steps) * h) === true;
    const isWatched = (member: number): boolean =>
      batch.status[member] === SUCCESS && (endsLate || watch?.unvalidated[member] === 1);
    let watched: Int32Array | undefined = watch ? guided.filter(isWatched) : undefined;
    yield* this.runNetwork(batch, watched ? guided.filter((member) => !isWatched(member)) : guided, leg);
    for (let k = first; k < first + steps && watched?.length; k++) {
      this.check(batch, watched, origin + k * h, h);
      watched = onNetwork(batch, watched);
      yield* this.runNetwork(batch, watched, { ...leg, first: k, steps: 1 });
    }
    this.solveClassically(batch, withStatus(batch, members, FALLBACK), leg, origin + (first + steps) * h);
  }

  *short(batch: Batch, members: Int32Array, leg: Leg, to: number): Work {
    const [first, last] = this.info.step ?? [leg.h, leg.h];
    const shortest = Math.abs(first) < Math.abs(last) ? first : last;
    const isCutShort = leg.h / shortest > 0 && leg.h / shortest < 1 && !stepIsTrained(this.info, leg.h);
    if (!isCutShort) {
      yield* this.full(batch, members, leg);
      return;
    }
    const alive = living(batch, members);
    setTime(batch, alive, leg.origin);
    if (this.info.source === "reference") {
      this.solveClassically(batch, alive, leg, to);
      return;
    }
    // The network knows more than the model, so the short step gets its share of a full step's departure from it.
    const fullLeg = { ...leg, h: shortest };
    if (batch.watch) this.check(batch, alive, leg.origin, leg.h);
    const [corrected, plain] = [forkBatch(batch), forkBatch(batch)];
    yield* this.runNetwork(corrected, onNetwork(corrected, alive), fullLeg);
    batch.status.set(corrected.status);
    const guided = onNetwork(batch, alive);
    this.solveClassically(plain, guided, leg, leg.origin + shortest);
    this.solveClassically(batch, living(batch, alive), leg, to);
    const size = this.y.length;
    for (const member of guided) {
      if (isFailure(plain.status[member])) batch.status[member] = plain.status[member];
      for (let i = member * size; i < (member + 1) * size; i++) {
        batch.y[i] += (leg.h / shortest) * (corrected.y[i] - plain.y[i]);
      }
    }
  }

  private solveClassically(batch: Batch, members: Int32Array, { segment }: Leg, to: number): void {
    if (members.length > 0) this.classical.advance(batch, members, segment, to);
  }

  private check(batch: Batch, members: Int32Array, t: number, h: number): void {
    this.covers ??= createCoverageTest(this.info, this.model.problem);
    const { covers, model, y, p } = this;
    const isLate = batch.watch?.isLate(t + h);
    for (let i = 0; i < members.length; i++) {
      const member = members[i];
      if (batch.status[member] !== SUCCESS || !(isLate || batch.watch?.unvalidated[member])) continue;
      if (!covers(t, readState(batch.y, member, y), readParams(model, batch, member, p), h))
        this.object(batch, member, t);
    }
  }

  private object(batch: Batch, member: number, t: number): void {
    batch.status[member] = VERDICTS[this.mode];
    batch.t[member] = t;
  }

  private *runNetwork(batch: Batch, members: Int32Array, leg: Leg): Work {
    if (members.length === 0) return;
    setTime(batch, members, leg.origin + leg.first * leg.h);
    yield* this.engine.advance(batch, members, leg);
    if (this.mode === "fallback") setStatus(batch, withStatus(batch, members, NON_FINITE), FALLBACK);
  }
}

/** The members that the network still steps. */
function onNetwork(batch: Batch, members: Int32Array): Int32Array {
  const unflagged = withStatus(batch, members, SUCCESS);
  if (unflagged === members) return members;
  return members.filter((member) => batch.status[member] === SUCCESS || batch.status[member] === EXTRAPOLATED);
}
