import type { ScheduleEntry } from "@deep-euler/ode-core";

/** One value that is wanted of a solve. */
export interface Reading {
  readonly t: number;
  /** How many entries of the schedule act before it. */
  readonly applied: number;
  /** A position among the states, followed by the `aux` quantities. */
  readonly output: number;
}

/** A trajectory's inputs, and the values to read from it in the order of time. */
export interface Protocol {
  readonly t0: number;
  readonly schedule: readonly ScheduleEntry[];
  readonly t: Float64Array;
  readonly applied: Uint32Array;
  readonly output: Int32Array;
}

/** One trajectory of the data: a protocol with its measurements. */
export interface Experiment extends Protocol {
  readonly name: string;
  /** The start values and then the parameters, before any estimate takes its place. Positions here are "slots". */
  readonly known: Float64Array;
  /** Which of the observed quantities each row holds. */
  readonly quantity: Int32Array;
  readonly measured: Float64Array;
  /** 0 for a row that is held out, and otherwise 1. */
  readonly mask?: Uint8Array;
}

/** A stretch of time with no dose and no change of a signal. It holds the rows from `first` up to `end`. */
export interface Leg {
  readonly from: number;
  readonly to: number;
  readonly first: number;
  readonly end: number;
  /** What happens at `to`. */
  readonly entry?: ScheduleEntry;
}

export function protocolOf(t0: number, schedule: readonly ScheduleEntry[], readings: readonly Reading[]): Protocol {
  return {
    t0,
    schedule,
    t: Float64Array.from(readings, ({ t }) => t),
    applied: Uint32Array.from(readings, ({ applied }) => applied),
    output: Int32Array.from(readings, ({ output }) => output),
  };
}

/** The same inputs, with each of `outputs` read at each time, after whatever happens then. */
export function resample({ t0, schedule }: Protocol, times: ArrayLike<number>, outputs: readonly number[]): Protocol {
  let applied = 0;
  const readings = Array.from(times).flatMap((t) => {
    while (applied < schedule.length && schedule[applied].t <= t) applied++;
    return outputs.map((output) => ({ t, applied, output }));
  });
  return protocolOf(t0, schedule, readings);
}

export function endOf({ t0, t }: Protocol): number {
  return t.length > 0 ? t[t.length - 1] : t0;
}

export function evenTimes(protocol: Protocol, count: number): Float64Array {
  const [from, to] = [protocol.t0, endOf(protocol)];
  return Float64Array.from({ length: count }, (_, k) => Math.min(to, from + ((to - from) * k) / (count - 1)));
}

/** Only the first rows. */
export function shorten(experiment: Experiment, rows: number): Experiment {
  const { t, applied, output, quantity, measured, mask } = experiment;
  return {
    ...experiment,
    t: t.subarray(0, rows),
    applied: applied.subarray(0, rows),
    output: output.subarray(0, rows),
    quantity: quantity.subarray(0, rows),
    measured: measured.subarray(0, rows),
    mask: mask?.subarray(0, rows),
  };
}

const knownLegs = new WeakMap<Float64Array, readonly Leg[]>();

/** The legs up to the last row. Doses from before the start do not count, as in a solve. */
export function legsOf(protocol: Protocol): readonly Leg[] {
  const known = knownLegs.get(protocol.t);
  if (known) return known;
  const { t0, t, applied, schedule } = protocol;
  const legs: Leg[] = [];
  for (let [index, first, from] = [0, 0, t0]; first < t.length; index++) {
    let end = first;
    while (end < t.length && applied[end] <= index) end++;
    const next = end < t.length ? schedule[index] : undefined;
    const to = Math.max(from, next ? next.t : t[end - 1]);
    legs.push({ from, to, first, end, entry: next && next.t < t0 ? { ...next, doses: undefined } : next });
    [first, from] = [end, to];
  }
  knownLegs.set(t, legs);
  return legs;
}

export function applyEntry(entry: ScheduleEntry | undefined, y: Float64Array, p: Float64Array): void {
  if (entry?.doses) for (const { state, amount } of entry.doses) y[state] += amount;
  if (entry?.signals) for (const { param, value } of entry.signals) p[param] = value;
}

/** The parameters that some signal drives. */
export function signalledParams(protocols: readonly Protocol[]): number[] {
  const params = new Set<number>();
  for (const { schedule } of protocols) {
    for (const { signals = [] } of schedule) for (const { param } of signals) params.add(param);
  }
  return [...params].sort((a, b) => a - b);
}
