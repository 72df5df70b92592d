import type { BinaryOp, UnaryOp } from "./graph.js";
import { scalarOps } from "./scalar-ops.js";

/** offset + gain·t, or with a wave, offset + gain·sin(rate·t + phase): functions of time whose roots are known exactly. */
export interface Shape {
  readonly offset: number;
  readonly gain: number;
  readonly wave?: { readonly rate: number; readonly phase: number };
}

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
      return a.wave ? undefined : { offset: 0, gain: 1, wave: { rate: a.gain, phase } };
    }
    case "min":
    case "max":
      if (!add(a, b)) return undefined;
      return value === shapeAt(a, t) ? a : b;
    case "lt":
    case "le":
      return add(a, b) && constantShape(value);
    case "floor":
      return a.wave ? undefined : constantShape(value);
    case "mod": {
      if (a.wave || b.gain !== 0) return undefined;
      const turns = Math.round((shapeAt(a, t) - value) / b.offset);
      return { offset: a.offset - turns * b.offset, gain: a.gain };
    }
    default:
      return undefined;
  }
}

/** Times near [from, to] at which an operation jumps or has a corner. There may be very many, so they come lazily. */
export function* switchesOf(op: UnaryOp | BinaryOp, a: Shape, b: Shape, from: number, to: number): Generator<number> {
  if (op === "floor" || op === "mod") {
    const period = op === "mod" ? b.offset : 1;
    if (!a.wave && b.gain === 0) yield* crossings(a.gain, a.offset, Math.abs(period), from, to);
  } else if (op === "abs" || op === "min" || op === "max" || op === "lt" || op === "le") {
    const gap = add(a, scale(b, -1));
    if (!gap || gap.gain === 0) return;
    const level = -gap.offset / gap.gain;
    if (!gap.wave) {
      yield level;
    } else if (Math.abs(level) <= 1) {
      for (const angle of [Math.asin(level), Math.PI - Math.asin(level)]) {
        yield* crossings(gap.wave.rate, gap.wave.phase - angle, 2 * Math.PI, from, to);
      }
    }
  }
}

/** The times at which rate·t + offset is a multiple of the period. */
function* crossings(rate: number, offset: number, period: number, from: number, to: number): Generator<number> {
  const ends = [from, to].map((t) => (rate * t + offset) / period);
  if (rate === 0 || !ends.every(Number.isFinite)) return;
  const first = Math.ceil(Math.min(...ends));
  for (let k = 0; k <= Math.max(...ends) - first; k++) yield ((first + k) * period - offset) / rate;
}

function scale(shape: Shape, factor: number): Shape {
  return { ...shape, offset: shape.offset * factor, gain: shape.gain * factor };
}

function add(a: Shape, b: Shape): Shape | undefined {
  const offset = a.offset + b.offset;
  if (a.gain === 0 || b.gain === 0) return { ...(a.gain === 0 ? b : a), offset };
  return a.wave || b.wave ? undefined : { offset, gain: a.gain + b.gain };
}
