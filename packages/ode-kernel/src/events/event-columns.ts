import type { KernelBuilder, PassWriter, Setting } from "../kernels/kernel-builder.js";
import type { LaneColumns } from "../kernels/lane-columns.js";
import { Cubic } from "../math/cubic.js";
import type { Term } from "../math/operations.js";
import type { Vector } from "../math/step.js";
import type { Peak, Root, Watched } from "../math/watched.js";
import type { Value } from "../program/vector-code.js";

// An attempt at a step goes ahead as if there were no events, keeps what it takes to go back, and marks the lanes in
// which something may have happened (screen.ts). Only vectors with such a lane run the rest. A step that passed a root
// or a peak is taken again, to end just short of it, and a last small move along the slope crosses the root
// (locate.ts). Events are then applied, and the roots made ready for the next step (fire.ts).

/** A root, and its columns. */
export interface RootColumns extends Root {
  /** The sign that it had when last seen, or 0 while that says nothing. */
  readonly side: number;
  /** How far past zero it may be and still count as at zero: after a bounce, it comes back from the wrong side. */
  readonly slack: number;
  /** A mask of the lanes in which an event has fired or a switch has flipped at this time, or a threshold's tally. */
  readonly record: number;
}

export interface PeakColumns extends Peak {
  readonly best: number;
  /** The elapsed time of `best`, or −1 if that is from an earlier call. */
  readonly when: number;
  /** Its part of the last step's bulge, if the dense output tells its height and no step need land on it. */
  bulge?: number;
}

/** A point of the solution. */
export interface Point {
  readonly t: Term;
  readonly y: Vector;
  readonly rates: Vector;
}

/** Roundings of the states and the time within which a root counts as zero. */
const ROUNDINGS = 4;

/** The columns and settings that events, switches and measures add to an adaptive kernel. */
export class EventColumns {
  readonly builder: KernelBuilder;
  readonly roots: readonly RootColumns[];
  readonly peaks: readonly PeakColumns[];
  /** The last attempt: where it started, its size, and the rates of change at both its ends. */
  readonly before: { readonly states: number[]; readonly rates: number[]; readonly elapsed: number };
  readonly taken: number;
  readonly endRates: readonly number[];
  /** The step that accuracy alone would allow, while steps are cut short to land on something. */
  readonly natural: number;
  /** Masks: to be looked at closely; stopped for a reason other than the end; committed after that look. */
  readonly suspect: number;
  readonly halted: number;
  readonly landed: number;
  /** Masks: no reset has moved the state yet; a root has changed sign; an event has just fired. */
  readonly isFresh: number;
  readonly flipped: number;
  readonly fired: number;
  /** The elapsed time of the last event, and how many in a row have come with next to no time between them. */
  readonly lastEvent: number;
  readonly pileUp: number;
  /** A count of the attempts that have chattered at a switch, where lanes are to stop for that. */
  readonly slides?: number;
  /** An outcome, for a lane that an event has stopped. */
  readonly verdict: number;
  /** The segment's ends, lowest first. */
  readonly earliest: Setting;
  readonly latest: Setting;
  /** A root within this share of a step is reached along the slope. The error of that is the share's square. */
  readonly reach: Setting;
  /** A peak within this share of a step's end is taken from the cubic. */
  readonly edge: Setting;

  constructor(
    readonly lanes: LaneColumns,
    roots: readonly Root[],
    peaks: readonly Peak[],
    stopsSliding: boolean,
  ) {
    const { builder } = lanes;
    const { program } = builder;
    const column = (): number => program.reserveColumns(1)[0];
    const vector = (): number[] => program.reserveColumns(lanes.states.length);
    this.builder = builder;
    this.roots = roots.map((root) => ({ ...root, side: column(), slack: column(), record: column() }));
    this.peaks = peaks.map((peak) => ({ ...peak, best: column(), when: column() }));
    this.before = { states: vector(), rates: vector(), elapsed: column() };
    this.endRates = lanes.slopes.length > 0 ? lanes.slopes : vector();
    [this.taken, this.natural, this.suspect, this.halted, this.landed, this.isFresh] = program.reserveColumns(6);
    [this.flipped, this.fired, this.lastEvent, this.pileUp, this.verdict] = program.reserveColumns(5);
    if (stopsSliding && roots.some(({ kind }) => kind === "switch")) this.slides = column();
    [this.earliest, this.latest, this.reach, this.edge] = Array.from({ length: 4 }, () => builder.setting());
  }

  /** The values of the settings. Both shares are such that what they neglect stays below `rtol`. */
  settings({ from, to }: { readonly from: number; readonly to: number }, rtol: number): [Setting, number][] {
    const root = Math.sqrt(Math.max(rtol, this.builder.format.epsilon));
    return [
      [this.earliest, Math.min(from, to)],
      [this.latest, Math.max(from, to)],
      [this.reach, Math.min(0.01, 0.2 * root)],
      [this.edge, Math.min(0.02, 3 * root)],
    ];
  }

  carried(): number[] {
    return [
      ...this.roots.flatMap(({ kind, side, slack, record }) =>
        kind === "count" || kind === "first" ? [side, slack, record] : [side, slack],
      ),
      ...this.peaks.flatMap(({ best, when }) => [best, when]),
      this.natural,
      ...(this.slides === undefined ? [] : [this.slides]),
      ...(this.roots.length > 0 ? [this.lastEvent, this.pileUp, this.verdict] : []),
    ];
  }

  /** Where the lanes are now. */
  now(): Point {
    const { builder, lanes } = this;
    return { t: lanes.time(), y: builder.terms(lanes.states), rates: builder.terms(this.endRates) };
  }

  /**
   * A node of a watched quantity at a point. Events see the true time at a segment's ends, so that each belongs to one
   * segment. All else sees the side of a jump that f does.
   */
  evaluate(watched: Watched | Root, node: number, { t, y }: Pick<Point, "t" | "y">, second: Vector = []): Term {
    const { builder } = this;
    const { g } = builder;
    const time =
      "event" in watched
        ? g.binary("max", g.binary("min", t, this.latest.term), this.earliest.term)
        : builder.confine(t);
    return builder.evaluate([node], time, [...y, ...second])[0];
  }

  /** A watched quantity across a step of the signed size h. */
  cubic({ code, spell }: PassWriter, watched: Watched, [from, to]: readonly Point[], h: Value): Cubic {
    const value = (point: Point): Value => spell(this.evaluate(watched, watched.value, point));
    const slope = (point: Point): Value => code.mul(h, spell(this.evaluate(watched, watched.rate, point, point.rates)));
    return new Cubic(code, value(from), slope(from), value(to), slope(to));
  }

  /** How much of a quantity is due to errors of these sizes in the model's states. */
  spread({ spell, bind }: PassWriter, watched: Watched, point: Pick<Point, "t" | "y">, sizes: readonly Value[]): Value {
    return spell(this.evaluate(watched, watched.spread, point, sizes.map(bind)));
  }

  /** How far from zero rounding alone can put a root. */
  rounding(writer: PassWriter, root: Root, point: Point): Value {
    const { code, spell } = writer;
    const sizes = point.y.map((term) => code.scale(code.abs(spell(term)), ROUNDINGS * code.format.epsilon));
    const ofTime = code.scale(spell(this.evaluate(root, root.timeSpread, point)), ROUNDINGS * Number.EPSILON);
    return code.atLeast(code.constant(0), code.add(this.spread(writer, root, point, sizes), ofTime));
  }

  /** The lanes in which the root is on a side from which its next crossing matters. */
  isArmed({ code }: PassWriter, { side, direction }: RootColumns): Value {
    return direction === 0
      ? code.op("ne", code.load(side), code.constant(0))
      : code.op("eq", code.load(side), code.constant(-direction));
  }

  /** Offers values, each with its lanes and its elapsed time, as a peak's best. A NaN is kept. */
  offer(
    { code }: PassWriter,
    peak: PeakColumns,
    offers: readonly (readonly [mask: Value, value: Value, when: Value])[],
  ): void {
    let [best, when] = [code.load(peak.best), code.load(peak.when)];
    for (const [mask, value, time] of offers) {
      const isBetter = code.and(code.andNot(mask, code.le(value, best)), code.op("eq", best, best));
      [best, when] = [code.select(isBetter, value, best), code.select(isBetter, time, when)];
    }
    code.store(peak.best, best);
    code.store(peak.when, when);
  }
}
