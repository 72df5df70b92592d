import { uniformAt } from "@deep-euler/ode-core/internal";
import type { Range } from "@deep-euler/ode-core/sampling";
import { KernelModule } from "../wasm/kernel-module.js";

const TWO_32 = 2 ** 32;
const ROOM = 8192;
/** Fewer rows than this do not pay for a call into WebAssembly. */
const FEWEST_ROWS = 64;

const splat = (local: string): string => `(i32x4.splat (local.get ${local}))`;
const shiftIn = (value: string, count: number): string =>
  `(v128.xor (local.tee $x ${value}) (i32x4.shr_u (local.get $x) (i32.const ${count})))`;
const mix = (value: string): string =>
  shiftIn(`(i32x4.mul ${shiftIn(`(i32x4.mul ${shiftIn(value, 16)} (local.get $a))`, 15)} (local.get $b))`, 16);

/** Stores the draws of two of the four lanes of `$high` and `$low`. */
function storeHalf(half: number): string {
  const lanes = (local: string): string =>
    half === 0
      ? `(local.get ${local})`
      : `(i8x16.shuffle 8 9 10 11 12 13 14 15 8 9 10 11 12 13 14 15 (local.get ${local}) (local.get ${local}))`;
  const fraction = `(f64x2.add (f64x2.mul (f64x2.convert_low_i32x4_s ${lanes("$high")}) (local.get $coarse)) (local.get $half))`;
  const uniform = `(f64x2.add ${fraction} (f64x2.mul (f64x2.convert_low_i32x4_s ${lanes("$low")}) (local.get $fine)))`;
  const store = (lane: number): string => `(f64.store (local.get $at) (f64x2.extract_lane ${lane} (local.get $x)))
    (local.set $at (i32.add (local.get $at) (local.get $stride)))`;
  return `(local.set $x (f64x2.add (f64x2.splat (local.get $lo)) (f64x2.mul (f64x2.splat (local.get $width)) ${uniform})))
    ${store(0)} ${store(1)}`;
}

// `uniformAt`, four members at a time. Constants come in as arguments, which keeps them in registers. The high word is
// converted as a signed number, which is one instruction, and so has its top bit flipped and ½ added.
const DRAW = `(param $seedLow i32) (param $seedHigh i32) (param $stream i32) (param $page i32) (param $first i32)
  (param $lo f64) (param $width f64) (param $at i32) (param $stride i32) (param $end i32)
  ${"x a b key salt index high low four sign coarse fine half"
    .split(" ")
    .map((name) => `(local $${name} v128)`)
    .join("")}
  ${"a b four sign coarse fine half index"
    .split(" ")
    .map((name, i) => `(local.set $${name} (v128.load (i32.const ${16 * i})))`)
    .join("")}
  (local.set $key ${mix(`(i32x4.add ${mix(`(i32x4.add ${mix(splat("$seedLow"))} ${splat("$seedHigh")})`)} ${splat("$stream")})`)})
  (local.set $salt ${mix(`(i32x4.add (local.get $key) ${splat("$page")})`)})
  (local.set $index (i32x4.add (local.get $index) ${splat("$first")}))
  (loop $members
    (local.set $high ${mix(`(i32x4.add ${mix("(v128.xor (local.get $index) (local.get $key))")} (local.get $salt))`)})
    (local.set $low (i32x4.shr_u ${mix("(v128.xor (local.get $high) (local.get $key))")} (i32.const 11)))
    (local.set $high (v128.xor (local.get $high) (local.get $sign)))
    ${storeHalf(0)} ${storeHalf(1)}
    (local.set $index (i32x4.add (local.get $index) (local.get $four)))
    (br_if $members (i32.lt_u (local.get $at) (local.get $end))))`;

interface Sampler {
  draw(...args: number[]): void;
  readonly rows: Float64Array;
}

/** Null where WebAssembly is missing, or a page's policy forbids it. */
let compiled: Sampler | null | undefined;

function compileSampler(): Sampler {
  const module = new KernelModule();
  module.reserve(8 * 16);
  const address = module.reserve(8 * ROOM);
  module.define(DRAW, "draw");
  const { buffer, functions } = module.instantiate();
  const fill = (count: number, values: number[]): number[] => values.flatMap((value) => new Array(count).fill(value));
  new Uint32Array(buffer, 0).set(fill(4, [0x7feb352d, 0x846ca68b, 4, 2 ** 31]));
  new Float64Array(buffer, 4 * 16).set(fill(2, [2 ** -32, 2 ** -53, 0.5]));
  new Uint32Array(buffer, 7 * 16).set([0, 1, 2, 3]);
  return { draw: functions.draw, rows: new Float64Array(buffer, address, ROOM) };
}

function loadSampler(): Sampler | null {
  try {
    if (compiled === undefined) compiled = compileSampler();
  } catch {
    // JavaScript draws the same bits.
    compiled = null;
  }
  return compiled;
}

/**
 * Fills `rows` with the members from `first` on. Column j of member m is lo + (hi − lo) · uniformAt(seed, j, m), to the
 * bit. Calling that for each would cost a fifth of a fast solve.
 */
export function drawRows(seed: number, ranges: readonly Range[], first: number, rows: Float64Array): Float64Array {
  const width = ranges.length;
  const count = rows.length / width;
  // Four rows are drawn at a time, so three may be written past the last.
  const room = Math.floor(ROOM / width) - 3;
  const sampler = Math.min(count, room) < FEWEST_ROWS ? null : loadSampler();
  if (!sampler) {
    for (const [column, [lo, hi]] of ranges.entries()) {
      for (let m = 0; m < count; m++) rows[m * width + column] = lo + (hi - lo) * uniformAt(seed, column, first + m);
    }
    return rows;
  }
  const address = sampler.rows.byteOffset;
  for (let done = 0; done < count; ) {
    const page = Math.floor((first + done) / TWO_32) + 1;
    const length = Math.min(room, count - done, page * TWO_32 - first - done);
    for (const [column, [lo, hi]] of ranges.entries()) {
      const place = [address + 8 * column, 8 * width, address + 8 * width * length];
      sampler.draw(
        (seed | 0) ^ 0x9e3779b9,
        (seed / TWO_32) | 0,
        column,
        page,
        (first + done) | 0,
        lo,
        hi - lo,
        ...place,
      );
    }
    rows.set(sampler.rows.subarray(0, length * width), done * width);
    done += length;
  }
  return rows;
}
