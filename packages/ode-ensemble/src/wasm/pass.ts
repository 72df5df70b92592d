import { VECTOR_BYTES } from "./precision.js";
import { printCode } from "./print-code.js";
import { findWork, splitCode } from "./split-code.js";
import type { VectorCode } from "./vector-code.js";

/** Text that moves `$at` on by `ways` vectors and repeats the loop `label` while it is short of `$end`. */
export function nextVectors(label: string, ways: number): string {
  return `local.get $at i32.const ${ways * VECTOR_BYTES} i32.add local.tee $at local.get $end i32.lt_u br_if ${label}`;
}

/**
 * Defines a function of two byte offsets that runs `code` on the members between them, `ways` vectors at a time. It
 * may run on past the second offset, but not past the column. Returns its name.
 */
export function definePass(code: VectorCode, ways: number, exportName?: string): string {
  const define = (deferEscapes: boolean, count: number, name?: string): string => {
    const { locals, prelude, body, stores, escaped } = printCode(code, { ways: count, deferEscapes });
    const again = `local.get $at local.get $at i32.const ${count * VECTOR_BYTES} i32.add`;
    const finish = escaped ? `${escaped} if ${again} call ${define(false, 1)} else ${stores} end` : stores;
    const loop = `loop $members ${body} ${finish} ${nextVectors("$members", count)} end`;
    return code.module.define(`(param $at i32) (param $end i32) ${locals} ${prelude} ${loop}`, name);
  };
  return define(true, ways, exportName);
}

/** Past this many instructions, code runs faster in pieces of `PIECE_LENGTH`. */
const LONGEST_PASS = 800;
const PIECE_LENGTH = 160;

/**
 * The passes that run the code of a step, and how many vectors each takes at a time. A short step is one chain of
 * dependent instructions, which leaves the processor idle unless several vectors go through it side by side. A longer
 * or wider one has enough to do, and more vectors would only spill registers.
 */
export function planPasses(code: VectorCode, states: number): { pieces: VectorCode[]; ways: number } {
  const { length } = findWork(code);
  if (length > LONGEST_PASS) return { pieces: splitCode(code, PIECE_LENGTH), ways: length > 8000 ? 1 : 2 };
  return { pieces: [code], ways: length <= 64 ? 4 : length <= 140 ? 3 : length <= 520 && states <= 2 ? 2 : 1 };
}
