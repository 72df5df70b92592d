import type { PassWriter } from "../kernels/kernel-builder.js";
import { outcomes } from "../kernels/lane-columns.js";
import { Cubic } from "../math/cubic.js";
import type { Vector } from "../math/step.js";
import type { Watched } from "../math/watched.js";
import type { Value } from "../program/vector-code.js";
import type { EventColumns, Point } from "./event-columns.js";

/** Where a step is probed. It is far from every simple fraction, so that no period fits it by design. */
const PROBE = 0.382;
/** A cubic may miss by this share of a root's size, or of a peak's change within the step. */
const CUBIC_SHARE = 0.02;
/** A quantity that a step of this share of the span does not resolve has a jump, and no step would. */
const JUMP_SHARE = 1e-7;
/** Handles this far out leave room for the cubic's own error. */
const ROOT_HANDLE = 0.5;
const PEAK_HANDLE = 0.4;
/** A peak that is higher than the best by less than this share of its tolerance is not worth a step. */
export const PEAK_MARGIN = 0.1;
/** What is remembered of the natural step fades by this factor with each attempt, in case the solution has sped up. */
const FADING = 0.75;
/** A rejected step is aimed at a switch only if that shortens it to this share or less. */
const LONGEST_AIM = 0.9;

/**
 * An attempt chatters if it starts within so many steps and tolerances of a switch, with thousands of such steps
 * to go. A crossing takes a few dozen of those at most, and a lane that counts up to `mostAttempts` is sliding.
 */
const CHATTER = { steps: 32, tolerances: 1000, stepsLeft: 1e4, mostAttempts: 200, forgiven: 4 };

/** What step control made of an attempt. */
export interface Judgement {
  readonly accepted: Value;
  /** The elapsed time after it. */
  readonly elapsed: Value;
  readonly halted: Value;
  /** The size that the controller wants for the next. */
  readonly wanted: Value;
}

/** The share of a step within which a root is reached along the slope, from the step's size and its natural one. */
export function reachOf(columns: EventColumns, { code, spell }: PassWriter, size: Value, natural: Value): Value {
  return code.atMost(code.constant(1), code.div(code.mul(spell(columns.reach.term), natural), size));
}

/** The part of an attempt that looks out for roots and peaks. It runs in every step, so it only raises suspicion. */
export class Screen {
  private readonly ends: readonly [Point, Point];
  private readonly size: Value;
  private readonly h: Value;

  /** `scales` are the errors that the model's states may have. */
  constructor(
    private readonly columns: EventColumns,
    private readonly writer: PassWriter,
    next: Vector,
    [startRates, endRates]: readonly [Vector, Vector],
    private readonly scales: readonly Value[],
  ) {
    const { lanes, builder } = columns;
    this.ends = [
      { t: lanes.time(), y: builder.terms(lanes.states), rates: startRates },
      { t: lanes.timeWithin(1), y: next, rates: endRates },
    ];
    this.size = writer.code.load(lanes.size);
    this.h = writer.code.mul(writer.spell(lanes.direction.term), this.size);
  }

  /** Squared errors that hold the step to one in which a cubic follows each watched quantity. */
  errors(): Value[] {
    const { columns, writer, ends, h } = this;
    const { code, spell, bind } = writer;
    const { lanes } = columns;
    const theta = code.constant(PROBE);
    const [from, to] = ends.map(({ y, rates }) => ({
      y: y.map(spell),
      slopes: rates.map((rate) => code.mul(h, spell(rate))),
    }));
    const y = from.y.map((start, i) => bind(new Cubic(code, start, from.slopes[i], to.y[i], to.slopes[i]).at(theta)));
    const probe = { t: lanes.timeWithin(PROBE), y };
    const least = code.atLeast(
      code.scale(spell(lanes.span.term), JUMP_SHARE),
      code.scale(lanes.shortest(writer, code.load(lanes.elapsed)), 16),
    );
    const check = (watched: Watched, sizeOf: (cubic: Cubic) => Value): Value[] => {
      if (watched.isLinear) return [];
      const cubic = columns.cubic(writer, watched, ends, h);
      const miss = code.sub(spell(columns.evaluate(watched, watched.value, probe)), cubic.at(theta));
      const allowed = code.add(
        code.scale(sizeOf(cubic), CUBIC_SHARE),
        columns.spread(writer, watched, ends[1], this.scales),
      );
      const ratio = code.div(miss, allowed);
      return [code.and(code.lt(least, this.size), code.atLeast(code.constant(0), code.mul(ratio, ratio)))];
    };
    const total = (...values: Value[]): Value =>
      values.map((value) => code.abs(value)).reduce((sum, value) => code.add(sum, value));
    return [
      ...columns.roots.flatMap((root) => check(root, ({ start, end }) => total(start, end))),
      ...columns.peaks.flatMap((peak) =>
        check(peak, (cubic) => total(code.sub(cubic.end, cubic.start), cubic.startSlope, cubic.endSlope)),
      ),
    ];
  }

  /** Keeps the dense output of the peaks that are linear in the states, where only their height is wanted. */
  keepBulges(bulge: () => Vector): void {
    const { columns, writer, ends } = this;
    const { program } = columns.builder;
    const peaks = columns.peaks.filter(({ isLinear, isTimed }) => isLinear && !isTimed);
    const vector = peaks.length > 0 ? bulge() : [];
    for (const peak of peaks) {
      [peak.bulge] = program.reserveColumns(1);
      writer.code.store(peak.bulge, writer.spell(columns.evaluate(peak, peak.change, ends[1], vector)));
    }
  }

  /** Gives the lanes that slide along a switch their verdict, and returns them. */
  findSliding(): Value[] {
    const { columns, writer, ends, size } = this;
    const { code, spell } = writer;
    const { lanes, slides } = columns;
    if (slides === undefined) return [];
    const isAtSwitch = columns.roots
      .filter(({ kind }) => kind === "switch")
      .map((root) => {
        const { start, startSlope } = columns.cubic(writer, root, ends, this.h);
        const noise = code.scale(columns.spread(writer, root, ends[0], this.scales), CHATTER.tolerances);
        return code.le(code.abs(start), code.atMost(noise, code.scale(code.abs(startSlope), CHATTER.steps)));
      });
    const isFar = code.lt(
      code.scale(size, CHATTER.stepsLeft),
      code.sub(spell(lanes.span.term), code.load(lanes.elapsed)),
    );
    const change = code.select(
      code.and(isFar, code.any(isAtSwitch)),
      code.constant(1),
      code.constant(-CHATTER.forgiven),
    );
    const count = code.atLeast(code.constant(0), code.add(code.load(slides), change));
    const sliding = code.lt(code.constant(CHATTER.mostAttempts), count);
    code.store(slides, count);
    code.storeWhere(sliding, columns.verdict, code.constant(outcomes.sliding));
    return [sliding];
  }

  /** Marks the suspect lanes, follows the others, and returns the size of the next step. */
  mark({ accepted, elapsed, halted, wanted }: Judgement): Value {
    const { columns, writer, ends, h, size } = this;
    const { code, spell } = writer;
    const { lanes } = columns;
    const zero = code.constant(0);
    const natural = code.atLeast(size, code.scale(code.load(columns.natural), FADING));
    const reach = reachOf(columns, writer, size, natural);
    const roots = columns.roots.map((root) => {
      const cubic = columns.cubic(writer, root, ends, h);
      return { root, end: cubic.end, distance: cubic.times(code.load(root.side)) };
    });
    const peaks = columns.peaks.map((peak) => ({ peak, cubic: columns.cubic(writer, peak, ends, h) }));
    const reasons = [
      ...roots.map(({ root, distance }) => {
        const ahead = code.atMost(distance.end, code.add(distance.end, code.mul(distance.endSlope, reach)));
        const mayDip = code.lt(code.atMost(...distance.handles(ROOT_HANDLE)), zero);
        return code.or(mayDip, code.and(columns.isArmed(writer, root), code.le(ahead, zero)));
      }),
      ...peaks.map(({ peak, cubic }) => {
        const margin = code.scale(columns.spread(writer, peak, ends[1], this.scales), PEAK_MARGIN);
        const level = code.atLeast(code.load(peak.best), cubic.end);
        return code.lt(peak.isTimed ? level : code.add(level, margin), code.atLeast(...cubic.handles(PEAK_HANDLE)));
      }),
    ];
    // An event within rounding of the end belongs to this call.
    if (roots.some(({ root }) => root.event)) reasons.push(code.le(spell(lanes.span.term), elapsed));
    const suspect = code.and(accepted, code.any(reasons));
    const passed = code.andNot(accepted, suspect);

    for (const { root, end } of roots) {
      const positive = code.and(code.lt(zero, end), code.constant(1));
      const other = root.kind === "count" ? code.le(end, zero) : code.lt(end, zero);
      if (root.kind !== "first")
        code.storeWhere(passed, root.side, code.or(positive, code.and(other, code.constant(-1))));
    }
    for (const { peak, cubic } of peaks) columns.offer(writer, peak, [[passed, cubic.end, elapsed]]);
    this.keepStart();
    code.store(columns.suspect, suspect);
    code.store(columns.halted, halted);

    // Step control alone would take dozens of attempts to feel its way up to a jump in f.
    const aims = roots
      .filter(({ root }) => root.kind === "switch")
      .map(({ distance: { start, startSlope, end } }) => {
        const theta = code.div(start, code.neg(startSlope));
        return code.select(
          code.and(code.lt(end, zero), code.lt(zero, start), code.lt(zero, theta)),
          theta,
          code.constant(1),
        );
      });
    const aim = aims.reduce((least, theta) => code.atMost(least, theta), code.constant(1));
    const isAimed = aims.length > 0 ? code.andNot(code.lt(aim, code.constant(LONGEST_AIM)), accepted) : code.any([]);
    code.store(columns.natural, code.and(code.or(accepted, isAimed), natural));
    if (aims.length === 0) return wanted;
    const short = code.sub(code.constant(1), code.scale(spell(columns.reach.term), 0.5));
    return code.select(isAimed, code.mul(code.mul(aim, short), size), wanted);
  }

  private keepStart(): void {
    const { columns, ends } = this;
    const { code, spell } = this.writer;
    const { before, lanes } = columns;
    lanes.states.forEach((address, i) => {
      code.store(before.states[i], code.load(address));
      code.store(before.rates[i], spell(ends[0].rates[i]));
      if (columns.endRates !== lanes.slopes) code.store(columns.endRates[i], spell(ends[1].rates[i]));
    });
    code.store(before.elapsed, code.load(lanes.elapsed));
    code.store(columns.taken, this.size);
  }
}
