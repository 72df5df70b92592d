import type { Range } from "@deep-euler/ode-core/sampling";

const TWO_32 = 2 ** 32;

function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
  return x ^ (x >>> 16);
}

/**
 * Writes lo + (hi − lo) · uniformAt(seed, column, member) down one column of `rows`, bit for bit. Four of the seven
 * rounds of mixing are the same for neighbouring members, and calling `uniformAt` would cost a tenth of a fast solve.
 */
export function fillUniform(
  seed: number,
  [lo, hi]: Range,
  first: number,
  rows: Float64Array,
  width: number,
  column: number,
): void {
  const key = mix(mix(mix((seed | 0) ^ 0x9e3779b9) + ((seed / TWO_32) | 0)) + column);
  const count = rows.length / width;
  for (let done = 0; done < count; ) {
    const page = Math.floor((first + done) / TWO_32);
    const length = Math.min(count, (page + 1) * TWO_32 - first) - done;
    const salt = mix(key + page + 1);
    const start = (first + done) | 0;
    for (let m = 0, at = done * width + column; m < length; m++, at += width) {
      const high = mix((mix(((start + m) | 0) ^ key) + salt) | 0);
      rows[at] = lo + (hi - lo) * ((high >>> 0) * 2 ** -32 + (mix(high ^ key) >>> 11) * 2 ** -53);
    }
    done += length;
  }
}
