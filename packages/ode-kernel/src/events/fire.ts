import { outcomes } from "../kernels/lane-columns.js";
import type { Value, VectorCode } from "../program/vector-code.js";
import type { EventColumns } from "./event-columns.js";

/**
 * Events are piled up if the time between them is this share of the elapsed time, which is what rounding leaves of a
 * bounce. In float32 they may only be too close for its clock, and the member is left to float64.
 */
const PILED_SHARE = { float32: 5e-4, float64: 2e-7 };
/** So many piled events in a row, for each event of the model, never end. */
const LONGEST_PILE = 16;
/** A landing ends within this many reaches, and roundings of the time, of its root. */
const LANDING_REACHES = 8;
/** The step after an event is at most this many times the time since the last, so that quickening events are resolved. */
const MOST_GAPS = 4;

/** Makes members that are about to start look as if they had landed, with no event's root on either side yet. */
export function enterCode(columns: EventColumns): VectorCode {
  const { code } = columns.builder.writer();
  const { roots, isFresh, flipped, natural, pileUp, verdict } = columns;
  const own = roots.flatMap(({ kind, side, slack, record }) =>
    kind === "event" || kind === "switch" ? [side, slack, record] : [slack],
  );
  for (const address of [...own, isFresh, flipped, natural, pileUp, verdict]) code.store(address, code.constant(0));
  if (columns.slides !== undefined) code.store(columns.slides, code.constant(0));
  code.store(columns.landed, code.bits(-1n));
  code.store(columns.lastEvent, code.constant(Number.NEGATIVE_INFINITY));
  return code;
}

/**
 * One round at the point where lanes have landed: measures see the state, and then the events whose roots have crossed
 * reset it, in their order. A reset may carry another root across, so rounds go on while `fired` has a lane. Each
 * event fires at most once at one time.
 */
export function fireCode(columns: EventColumns): VectorCode {
  const { builder, lanes } = columns;
  const writer = builder.writer();
  const { code, spell, bind } = writer;
  const zero = code.constant(0);
  const now = columns.now();
  const [landed, isFresh, elapsed] = [columns.landed, columns.isFresh, lanes.elapsed].map((address) =>
    code.load(address),
  );
  const isAtEnd = code.and(isFresh, code.le(spell(lanes.span.term), elapsed));
  for (const peak of columns.peaks)
    columns.offer(writer, peak, [[landed, spell(columns.evaluate(peak, peak.value, now)), elapsed]]);

  const reach = code.mul(spell(columns.reach.term), code.load(columns.natural));
  const landing = code.scale(code.add(reach, lanes.shortest(writer, elapsed)), LANDING_REACHES);
  let y = now.y;
  let verdict = code.load(columns.verdict);
  const [flips, firings]: Value[][] = [[], []];
  for (const root of columns.roots) {
    const { kind, event } = root;
    const [side, slack] = [code.load(root.side), code.load(root.slack)];
    const value = spell(columns.evaluate(root, root.value, now));
    const distance = code.mul(side, value);
    const rounding = columns.rounding(writer, root, now);
    const rate = code.mul(spell(lanes.direction.term), spell(columns.evaluate(root, root.rate, now, now.rates)));
    let reached = code.le(distance, event ? code.and(isAtEnd, rounding) : zero);
    if (kind === "count" || kind === "first") {
      // Zero is not yet above a threshold, unless an event takes the state away just as it rises there.
      const isCaught = code.and(isFresh, code.any(firings), code.lt(zero, rate), code.le(distance, rounding));
      reached = code.select(code.lt(side, zero), isCaught, reached);
    }
    const hasCrossed = code.or(code.lt(code.add(distance, slack), zero), code.and(reached, code.le(slack, zero)));
    const flip = code.and(landed, code.op("ne", side, zero), hasCrossed);
    const counts = code.and(flip, columns.isArmed(writer, root));
    flips.push(counts);
    code.storeWhere(flip, root.side, kind === "first" ? zero : code.neg(side));
    // A root that is further past zero than a landing could have taken it has jumped there.
    const most = code.add(code.add(slack, code.scale(rounding, 4)), code.mul(code.abs(rate), landing));
    const overshoot = code.and(code.le(code.abs(value), most), code.abs(value));
    code.storeWhere(code.and(flip, isFresh), root.slack, code.add(overshoot, rounding));
    if (kind === "first") code.storeWhere(counts, root.record, elapsed);
    if (kind === "count") code.storeWhere(counts, root.record, code.add(code.load(root.record), code.constant(1)));
    if (kind === "switch") code.store(root.record, code.or(code.load(root.record), flip));
    if (!event) continue;

    const fires = code.andNot(counts, code.load(root.record));
    firings.push(fires);
    code.store(root.record, code.or(code.load(root.record), fires));
    if (event.terminal) verdict = code.select(fires, code.constant(outcomes.terminalEvent), verdict);
    const values = new Map(
      event.resets.map(({ state, value: node }) => [state, spell(columns.evaluate(root, node, { t: now.t, y }))]),
    );
    y = y.map((term, i) => (values.has(i) ? bind(code.select(fires, values.get(i) as Value, spell(term))) : term));
  }
  for (const [i, term] of y.entries()) if (term !== now.y[i]) code.store(lanes.states[i], spell(term));
  code.store(columns.verdict, verdict);
  code.store(columns.isFresh, zero);
  code.store(columns.fired, code.any(firings));
  code.store(columns.flipped, code.any([code.load(columns.flipped), ...flips]));
  return code;
}

/** Makes lanes that have landed ready for their next step. */
export function armCode(columns: EventColumns): VectorCode {
  const { builder, lanes } = columns;
  const writer = builder.writer();
  const { code, spell } = writer;
  const [zero, one] = [code.constant(0), code.constant(1)];
  const [landed, elapsed] = [code.load(columns.landed), code.load(lanes.elapsed)];
  const { t, y } = columns.now();
  const now = { t, y, rates: builder.evaluate(builder.equations.slopes, builder.confine(t), y) };
  for (const [i, address] of lanes.slopes.entries()) code.storeWhere(landed, address, spell(now.rates[i]));

  const sign = (value: Value): Value => code.and(code.timesSign(one, value), code.lt(zero, code.abs(value)));
  for (const root of columns.roots) {
    if (root.kind === "count" || root.kind === "first") continue;
    const value = spell(columns.evaluate(root, root.value, now));
    const rate = code.mul(spell(lanes.direction.term), spell(columns.evaluate(root, root.rate, now, now.rates)));
    const isAtZero = code.le(code.abs(value), code.atLeast(columns.rounding(writer, root, now), code.load(root.slack)));
    // A root at zero is on the side to which it moves. A switch that turns straight back slides along its zero, and is
    // left to step control for a step, since landing on it again and again would get nowhere.
    const slides = code.lt(code.mul(sign(value), sign(rate)), zero);
    const leaving = root.event ? sign(rate) : code.andNot(sign(rate), slides);
    const isOpen = code.or(code.load(root.record), code.op("eq", code.load(root.side), zero));
    code.storeWhere(code.and(landed, isOpen), root.slack, code.and(isAtZero, code.abs(value)));
    code.storeWhere(code.and(landed, isOpen), root.side, code.select(isAtZero, leaving, sign(value)));
  }

  const records = columns.roots.flatMap(({ event, record }) => (event ? [code.load(record)] : []));
  const fired = code.any(records);
  const gap = code.sub(elapsed, code.load(columns.lastEvent));
  const isPiled = code.le(
    gap,
    code.add(code.scale(elapsed, PILED_SHARE[code.format.precision]), code.scale(lanes.shortest(writer, elapsed), 64)),
  );
  const pileUp = code.and(isPiled, code.add(code.load(columns.pileUp), one));
  const endless = code.constant(code.format.bytes === 4 ? outcomes.stepTooSmall : outcomes.endlessEvents);
  const verdict = code.select(
    code.and(fired, code.le(code.constant(LONGEST_PILE * records.length), pileUp)),
    endless,
    code.load(columns.verdict),
  );
  code.storeWhere(fired, columns.lastEvent, elapsed);
  code.storeWhere(fired, columns.pileUp, pileUp);
  code.store(columns.verdict, verdict);
  code.store(lanes.stopped, code.or(code.load(lanes.stopped), code.lt(zero, verdict)));

  const flipped = code.load(columns.flipped);
  const natural = code.load(columns.natural);
  const size = code.select(fired, code.atMost(natural, code.scale(gap, MOST_GAPS)), natural);
  code.storeWhere(flipped, lanes.size, lanes.fitStep(writer, elapsed, size));
  code.storeWhere(flipped, columns.natural, zero);
  return code;
}
