import type { BinaryOp, UnaryOp } from "./graph.js";
import type { Cut } from "./root-search.js";
import { scalarOps } from "./scalar-ops.js";

/** offset + gain·t, or with a wave, offset + gain·sin(rate·t + phase): functions of time whose roots are known exactly. */
export interface Shape {
  readonly offset: number;
  readonly gain: number;
  readonly wave?: { readonly rate: number; readonly phase: number };
  /** The largest amount of time that was added to t on the way. Its rounding stays when it is taken away again. */
  readonly shift?: number;
}

/** Roundings between t and a comparison, with room for a kernel that orders its operations in another way. */
const roundings = 8;

export const constantShape = (offset: number): Shape => ({ offset, gain: 0 });

export function shapeAt({ offset, gain, wave }: Shape, t: number): number {
  return offset + gain * (wave ? Math.sin(wave.rate * t + wave.phase) : t);
}

/** The shape of an operation's result on a stretch around t where it does not switch. Undefined if it has none. */
export function applyToShapes(op: UnaryOp | BinaryOp, a: Shape, b: Shape, t: number): Shape | undefined {
  const value = scalarOps[op](shapeAt(a, t), shapeAt(b, t));
  if (a.gain === 0 && b.gain === 0) return constantShape(value);
  switch (op) {
    case "neg":
      return scale(a, -1);
    case "abs":
      return scale(a, shapeAt(a, t) < 0 ? -1 : 1);
    case "add":
      return add(a, b);
    case "sub":
      return add(a, scale(b, -1));
    case "mul":
      if (a.gain === 0) return scale(b, a.offset);
      return b.gain === 0 ? scale(a, b.offset) : undefined;
    case "div":
      return b.gain === 0 ? { ...a, offset: a.offset / b.offset, gain: a.gain / b.offset } : undefined;
    case "sin":
    case "cos": {
      const phase = a.offset + (op === "cos" ? Math.PI / 2 : 0);
      return a.wave ? undefined : { offset: 0, gain: 1, wave: { rate: a.gain, phase }, shift: a.shift };
    }
    case "min":
    case "max":
      return value === shapeAt(a, t) ? a : b;
    case "lt":
    case "le":
    case "eq":
    case "ne":
    case "floor":
      return constantShape(value);
    case "mod":
      return b.gain === 0
        ? { ...a, offset: a.offset - Math.round((shapeAt(a, t) - value) / b.offset) * b.offset }
        : undefined;
    default:
      return undefined;
  }
}

/**
 * Times near [from, to] at which an operation jumps or has a corner, or undefined if no formula gives them.
 * There may be very many, so they come lazily.
 */
export function cutsOf(
  op: UnaryOp | BinaryOp,
  a: Shape,
  b: Shape,
  from: number,
  to: number,
): Iterable<Cut> | undefined {
  if (op === "floor" || op === "mod") {
    if (a.wave || b.gain !== 0) return undefined;
    return crossings(a.gain, a.offset, op === "mod" ? Math.abs(b.offset) : 1, a.shift ?? 0, from, to);
  }
  const gap = add(a, scale(b, -1));
  if (!gap) return undefined;
  const level = -gap.offset / gap.gain;
  if (gap.gain === 0 || (gap.wave && !(Math.abs(level) <= 1))) return [];
  return gap.wave ? waveCrossings(gap.wave, level, gap.shift ?? 0, from, to) : [cutAt(level, gap.shift ?? 0)];
}

function cutAt(t: number, shift: number): Cut {
  return { t, blur: roundings * Number.EPSILON * (Math.abs(t) + shift) };
}

function* waveCrossings(
  { rate, phase }: NonNullable<Shape["wave"]>,
  level: number,
  shift: number,
  from: number,
  to: number,
): Generator<Cut> {
  // Near a crest, one rounding of the level moves the crossing far.
  const slope = Math.abs(rate) * Math.sqrt(Math.max(1 - level * level, Number.EPSILON));
  for (const angle of [Math.asin(level), Math.PI - Math.asin(level)]) {
    yield* crossings(rate, phase - angle, 2 * Math.PI, shift + Math.PI / slope, from, to);
  }
}

/** The times at which rate·t + offset is a multiple of the period. */
function* crossings(
  rate: number,
  offset: number,
  period: number,
  shift: number,
  from: number,
  to: number,
): Generator<Cut> {
  const ends = [from, to].map((t) => (rate * t + offset) / period);
  if (rate === 0 || !ends.every(Number.isFinite)) return;
  const first = Math.ceil(Math.min(...ends));
  for (let k = 0; k <= Math.max(...ends) - first; k++) yield cutAt(((first + k) * period - offset) / rate, shift);
}

function scale(shape: Shape, factor: number): Shape {
  return factor === 0 ? constantShape(0) : { ...shape, offset: shape.offset * factor, gain: shape.gain * factor };
}

function add(a: Shape, b: Shape): Shape | undefined {
  const offset = a.offset + b.offset;
  if (a.gain !== 0 && b.gain !== 0 && (a.wave || b.wave)) return undefined;
  const gain = a.gain + b.gain;
  if (gain === 0) return constantShape(offset);
  const { wave } = a.gain === 0 ? b : a;
  const added = Math.max(Math.abs(a.offset), Math.abs(b.offset)) / Math.abs(gain * (wave?.rate ?? 1));
  return { offset, gain, wave, shift: Math.max(a.shift ?? 0, b.shift ?? 0, added) };
}
