import type { PassWriter } from "../kernels/kernel-builder.js";
import type { Cubic } from "../math/cubic.js";
import type { Value, VectorCode } from "../program/vector-code.js";
import type { EventColumns, PeakColumns, Point, RootColumns } from "./event-columns.js";
import { PEAK_MARGIN, reachOf } from "./screen.js";

/** A cubic that comes within this share of its slopes of zero may hide a crossing. */
const GRAZING = 0.01;
/** A step may end past a root by this many times the square of the reach. */
const OVERSHOOT = 4;
/** The error in a peak's time grows with its distance from the step's end, and that in its height with the square. */
const TIMED_EDGE = 0.1;
/** The slopes of mere noise differ by up to this many margins across a step. */
const TIMED_BEND = 100;

/** What one watched quantity asks of a step. Shares are of that step, and 1 or more asks for nothing. */
interface Wish {
  /** Take the step again, this much of it. */
  readonly retake: Value;
  /** Go on along the slope by this much. */
  readonly nudge?: Value;
  readonly crossed?: Value;
}

/** The close look at a suspect step. */
class Locator {
  readonly code: VectorCode;
  readonly size: Value;
  private readonly ends: readonly [Point, Point];
  private readonly h: Value;
  private readonly scales: readonly Value[];
  private readonly reach: Value;
  private readonly never: Value;

  constructor(
    private readonly columns: EventColumns,
    private readonly writer: PassWriter,
  ) {
    const { builder, lanes, before } = columns;
    const { code, spell } = writer;
    this.code = code;
    this.ends = [
      { t: lanes.time(before.elapsed), y: builder.terms(before.states), rates: builder.terms(before.rates) },
      columns.now(),
    ];
    this.size = code.load(columns.taken);
    this.h = code.mul(spell(lanes.direction.term), this.size);
    this.scales = lanes.scales(
      writer,
      lanes.loadStates(code).map((value) => code.abs(value)),
    );
    this.reach = reachOf(columns, writer, this.size, code.load(columns.natural));
    this.never = code.constant(Number.POSITIVE_INFINITY);
  }

  root(root: RootColumns): Wish {
    const { columns, writer, code, ends, reach, never } = this;
    const [zero, one] = [code.constant(0), code.constant(1)];
    const signed = columns.cubic(writer, root, ends, this.h).times(code.load(root.side));
    const slack = code.atMost(code.load(root.slack), code.atLeast(zero, code.neg(signed.start)));
    code.storeWhere(code.load(columns.suspect), root.slack, slack);
    const distance = signed.plus(slack);
    const { end, endSlope } = distance;
    const rounding = columns.rounding(writer, root, ends[1]);

    // A step that may dip through zero and back is made to end at its lowest point, where the sign tells.
    const bottom = distance.lowest();
    const lowest = distance.at(bottom);
    const noise = columns.spread(writer, root, ends[1], this.scales);
    const dips = code.and(
      this.isInside(bottom),
      code.le(lowest, code.scale(code.add(code.abs(distance.startSlope), code.abs(endSlope)), GRAZING)),
      code.lt(code.add(lowest, noise), code.atLeast(distance.start, end)),
    );

    const armed = columns.isArmed(writer, root);
    const crossed = code.and(armed, code.le(end, zero));
    const theta = distance.zero();
    const share = writer.spell(columns.reach.term);
    const isBarelyPast = code.or(
      code.le(code.sub(one, theta), code.scale(code.mul(share, reach), OVERSHOOT)),
      code.le(code.neg(end), code.scale(rounding, 2)),
    );
    // Landing short keeps every stage on this side of a jump in f.
    const short = code.mul(theta, code.sub(one, code.scale(share, 0.5)));
    const retake = code.select(dips, bottom, code.select(code.andNot(crossed, isBarelyPast), short, never));

    // What is gone past a switch along the old slope is wrong by the jump in f, however large that is. So a switch is
    // crossed only from far closer, which takes one more landing.
    const own =
      root.kind === "switch" ? reachOf(columns, writer, this.size, code.mul(share, code.load(columns.natural))) : reach;
    const fall = code.neg(endSlope);
    const isNear = code.and(armed, code.lt(zero, end), code.le(end, code.mul(fall, own)));
    const bend = code.scale(root.kind === "switch" ? code.mul(share, share) : share, 2);
    const past = code.add(code.mul(end, code.add(one, bend)), rounding);
    const nudge = code.select(isNear, code.atMost(code.scale(reach, 2), code.div(past, fall)), never);
    return { retake, nudge, crossed };
  }

  /** Also gives what offers the step's values as the peak's best, in the lanes that keep the step. */
  peak(peak: PeakColumns): Wish & { offer(kept: Value): void } {
    const { columns, writer, code, ends } = this;
    const cubic: Cubic = columns.cubic(writer, peak, ends, this.h);
    const top = cubic.times(code.constant(-1)).lowest();
    const bow = code.mul(top, code.sub(code.constant(1), top));
    const highest =
      peak.bulge === undefined
        ? cubic.at(top)
        : code.add(cubic.at(top), code.mul(code.mul(bow, bow), code.load(peak.bulge)));
    const margin = code.scale(columns.spread(writer, peak, ends[1], this.scales), PEAK_MARGIN);
    const level = code.atLeast(code.load(peak.best), cubic.end);
    // A peak's time is worth a step even where its height is not, unless the whole step is as flat as noise.
    const bend = code.sub(cubic.startSlope, cubic.endSlope);
    const isSharp = code.and(code.le(level, highest), code.lt(code.scale(margin, TIMED_BEND), bend));
    const matters = code.any([code.lt(code.add(level, margin), highest), ...(peak.isTimed ? [isSharp] : [])]);
    const isWithin = code.and(code.lt(code.constant(0), top), code.lt(top, code.constant(1)));
    const when = code.add(code.load(columns.before.elapsed), code.mul(top, this.size));
    return {
      retake:
        peak.bulge === undefined
          ? code.select(code.and(matters, this.isInside(top, peak.isTimed ? TIMED_EDGE : 1)), top, this.never)
          : this.never,
      offer: (kept) =>
        columns.offer(writer, peak, [
          [code.and(kept, isWithin), highest, when],
          [kept, cubic.end, code.load(columns.lanes.elapsed)],
        ]),
    };
  }

  private isInside(theta: Value, edgeShare = 1): Value {
    const { code } = this;
    const edge = code.scale(this.writer.spell(this.columns.edge.term), edgeShare);
    return code.and(code.lt(edge, theta), code.lt(code.add(theta, edge), code.constant(1)));
  }
}

/** Takes each suspect lane back, to try a step that ends at what it found, or lets it keep its step. */
export function locateCode(columns: EventColumns): VectorCode {
  const { builder, lanes, before } = columns;
  const writer = builder.writer();
  const { code, spell } = writer;
  const locator = new Locator(columns, writer);
  const peaks = columns.peaks.map((peak) => locator.peak(peak));
  const wishes: Wish[] = [...columns.roots.map((root) => locator.root(root)), ...peaks];
  const least = (shares: readonly (Value | undefined)[]): Value =>
    shares.reduce<Value>(
      (sofar, share) => (share === undefined ? sofar : code.atMost(sofar, share)),
      code.constant(Number.POSITIVE_INFINITY),
    );
  const [retake, nudge] = [least(wishes.map((wish) => wish.retake)), least(wishes.map((wish) => wish.nudge))];

  const { size } = locator;
  const [suspect, span, end] = [code.load(columns.suspect), spell(lanes.span.term), code.load(lanes.elapsed)];
  const shortest = lanes.shortest(writer, end);
  const goesBack = code.and(suspect, code.lt(retake, code.constant(1)), code.lt(code.scale(shortest, 4), size));
  const kept = code.andNot(suspect, goesBack);
  const crossed = code.any(wishes.flatMap((wish) => wish.crossed ?? []));
  const goesOn = code.andNot(code.and(kept, code.le(nudge, code.constant(2))), crossed);
  const further = code.atMost(span, code.add(end, code.add(code.mul(nudge, size), shortest)));
  const elapsed = code.select(goesBack, code.load(before.elapsed), code.select(goesOn, further, end));
  // Rounded to what the time can take, a share of a tiny step could be the same step again.
  const shorter = code.atMost(code.mul(retake, size), code.sub(size, shortest));
  const move = code.mul(spell(lanes.direction.term), code.sub(further, end));

  lanes.states.forEach((address, i) => {
    let value = code.load(address);
    if (columns.roots.length > 0)
      value = code.select(goesOn, code.add(value, code.mul(move, code.load(columns.endRates[i]))), value);
    code.store(address, code.select(goesBack, code.load(before.states[i]), value));
  });
  for (const [i, address] of lanes.slopes.entries()) code.storeWhere(goesBack, address, code.load(before.rates[i]));
  for (const peak of peaks) peak.offer(kept);
  code.store(lanes.elapsed, elapsed);
  code.storeWhere(
    suspect,
    lanes.size,
    lanes.fitStep(writer, elapsed, code.select(goesBack, shorter, code.load(lanes.size))),
  );
  code.storeWhere(suspect, lanes.stopped, code.or(code.load(columns.halted), code.le(span, elapsed)));
  if (columns.roots.length === 0) return code;
  for (const address of [columns.landed, columns.isFresh]) code.store(address, kept);
  for (const { measure, record } of columns.roots) if (measure === undefined) code.store(record, code.constant(0));
  code.store(columns.flipped, code.constant(0));
  return code;
}
