import { VECTOR_BYTES } from "./precision.js";
import { printCode } from "./print-code.js";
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

/**
 * A step is a long chain of dependent instructions, which leaves the processor idle unless several vectors go through
 * it side by side. Wide or long code has enough to do without that, and would spill registers and take long to compile.
 */
export function chooseWays(code: VectorCode, states: number): number {
  if (process.env.WAYS) return Number(process.env.WAYS);
  const length = code.instructions.length;
  if (length > 4000 || states > 12) return 1;
  return states <= 2 && length < 1000 ? 4 : 2;
}
