import { laneFormats } from "../program/lane-format.js";
import type { Target } from "../program/program.js";
import { Program } from "../program/program.js";
import { call, fill, increase, load, store, variable, walk } from "../program/statements.js";
import { type Value, VectorCode } from "../program/vector-code.js";

const TWO_32 = 2 ** 32;
/** Members drawn in one call, and numbers in the rows that they are written to. */
const MEMBERS = 1024;
const ROOM = 8192;

/** The integer hash of `uniformAt`. */
function mix(code: VectorCode, value: Value): Value {
  const fold = (x: Value, count: number): Value => code.op("xor", x, code.shift("right", x, count));
  const times = (x: Value, factor: bigint): Value => code.op("intMul", x, code.bits(factor));
  return fold(times(fold(times(fold(value, 16), 0x7feb352dn), 15), 0x846ca68bn), 16);
}

/** Computes `uniformAt` for many members at once, to the bit. Calling it for each would cost a fifth of a fast solve. */
export class DrawKernel {
  private readonly rows: Float64Array;
  private readonly words: Int32Array;
  private readonly lanes: number;
  private readonly draw: (...args: number[]) => number;

  constructor(target: Target) {
    const program = new Program(target);
    const { vectorBytes } = program;
    const lanes = vectorBytes / 4;
    const code = new VectorCode(program, laneFormats.float32);
    const wide = code.inFormat(laneFormats.float64);
    const wordsAt = program.reserve(5 * vectorBytes);
    const [seedLow, seedHigh, stream, page, first] = [0, 1, 2, 3, 4].map((i) =>
      code.uniform(wordsAt + i * vectorBytes),
    );
    const [loAt, widthAt] = [0, 1].map(() => program.reserve(vectorBytes));
    // The low lanes of all vectors hold the first half of the members, so that the two halves' results are in order.
    const order = new Int32Array(MEMBERS).map((_, at) => {
      const [vector, lane] = [Math.floor(at / lanes), at % lanes];
      return (vector * lanes) / 2 + (lane < lanes / 2 ? lane : lane - lanes / 2 + MEMBERS / 2);
    });
    const sum = (a: Value, b: Value): Value => code.op("intAdd", a, b);
    const key = mix(code, sum(mix(code, sum(mix(code, seedLow), seedHigh)), stream));
    const index = sum(code.load(program.embed(order)), first);
    const high = mix(code, sum(mix(code, code.op("xor", index, key)), mix(code, sum(key, page))));
    const low = code.shift("right", mix(code, code.op("xor", high, key)), 11);
    const values = program.reserve(8 * MEMBERS);
    for (const [half, convert] of (["convertLow", "convertHigh"] as const).entries()) {
      // The high word is converted as a signed number, which is one instruction, so its top bit is flipped and ½ added.
      const coarse = wide.add(wide.scale(wide.op(convert, code.neg(high)), 2 ** -32), wide.constant(0.5));
      const uniform = wide.add(coarse, wide.scale(wide.op(convert, low), 2 ** -53));
      // The product passes through an integer operation, which keeps it from being fused and rounded otherwise.
      const offset = wide.or(wide.mul(wide.uniform(widthAt), uniform), wide.bits(0n));
      code.store(values + half * 4 * MEMBERS, wide.add(wide.uniform(loAt), offset));
    }

    const rowsAt = program.reserve(8 * ROOM);
    const [lo, width] = [variable("lo", "real"), variable("width", "real")];
    const [place, stride, end, at] = ["place", "stride", "end", "at"].map((name) => variable(name));
    const draw = program.define(
      [lo, width, place, stride, end],
      [
        fill(loAt, lo),
        fill(widthAt, width),
        call(program.definePass(code, 2), 0, 4 * MEMBERS),
        ...walk(at, [0, end, 8], [store("f64", place, rowsAt, load("f64", at, values)), increase(place, stride)]),
      ],
    );
    const { buffer, functions } = program.compile({ draw });
    this.rows = new Float64Array(buffer, rowsAt, ROOM);
    this.words = new Int32Array(buffer, wordsAt, 5 * lanes);
    this.lanes = lanes;
    this.draw = functions.draw;
  }

  /** How many rows of this width one call draws. */
  static room(width: number): number {
    return Math.min(MEMBERS, Math.floor(ROOM / width));
  }

  /** Column j of member m is lo + (hi − lo) · uniformAt(seed, j, m), for the members from `first` on. */
  fill(seed: number, ranges: readonly (readonly [number, number])[], first: number, rows: Float64Array): void {
    const { lanes, words } = this;
    const width = ranges.length;
    const count = rows.length / width;
    for (let done = 0; done < count; ) {
      const page = Math.floor((first + done) / TWO_32) + 1;
      const length = Math.min(DrawKernel.room(width), count - done, page * TWO_32 - first - done);
      for (const [column, [lo, hi]] of ranges.entries()) {
        [(seed | 0) ^ 0x9e3779b9, (seed / TWO_32) | 0, column, page, (first + done) | 0].forEach((word, i) => {
          words.fill(word, i * lanes, (i + 1) * lanes);
        });
        this.draw(lo, hi - lo, 8 * column, 8 * width, 8 * length);
      }
      rows.set(this.rows.subarray(0, length * width), done * width);
      done += length;
    }
  }
}
