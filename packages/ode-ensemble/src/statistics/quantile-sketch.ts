/** A sketch's contents, as data. `bins` has a count, a least and a greatest value for each bin, in rising order. */
export interface Bins {
  /** How many of their last bits the values in one bin may differ in. */
  readonly dropped: number;
  readonly bins: Float64Array;
}

/** A slot of the hash table is a bin's count, least and greatest value. A free one is all zeros. */
const SLOT = 3;
const FIRST_SLOTS = 64;
/** 2³² over the golden ratio, which spreads consecutive keys over the table with hardly a collision. */
const GOLDEN = 0x9e3779b1 | 0;
/** How far to look ahead, in table sizes, when bins must widen. Without that they would, a dozen times in a row. */
const LOOKAHEAD = 2;

/** The words of doubles come low first, as on every platform that has WebAssembly. */
function wordsOf(values: Float64Array): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
}

/** The fewest last bits without which two doubles are the same. */
function differingBits(words: Int32Array, at: number, otherWords: Int32Array, otherAt: number): number {
  const high = words[2 * at + 1] ^ otherWords[2 * otherAt + 1];
  return high === 0 ? 32 - Math.clz32(words[2 * at] ^ otherWords[2 * otherAt]) : 64 - Math.clz32(high);
}

function homeSlot(high: number, low: number, dropped: number, hashShift: number): number {
  const key = dropped >= 32 ? high >> (dropped - 32) : ((low >>> dropped) + Math.imul(high, GOLDEN)) | 0;
  return Math.imul(Math.imul(key, GOLDEN) >>> hashShift, SLOT);
}

/**
 * Counts values for as long as they lie between the least and the greatest of a bin, as nearly all do, and returns where
 * one does not. A call or a store to a field in this loop would make V8 reload the arrays, and take twice as long.
 */
function countKnown(
  table: Float64Array,
  dropped: number,
  hashShift: number,
  values: Float64Array,
  words: Int32Array,
  first: number,
  stride: number,
): number {
  const end = values.length | 0;
  const size = table.length | 0;
  let from = first | 0;
  for (; from < end; from = (from + stride) | 0) {
    const value = values[from];
    // It would pass for the contents of a free slot, and 0 and −0 are in different bins.
    if (value === 0) return from;
    let at = homeSlot(words[(2 * from + 1) | 0], words[(2 * from) | 0], dropped | 0, hashShift | 0);
    while (!(value >= table[(at + 1) | 0] && value <= table[(at + 2) | 0])) {
      if (table[at] === 0) return from;
      at = at + SLOT === size ? 0 : (at + SLOT) | 0;
    }
    table[at]++;
  }
  return from;
}

/**
 * A histogram of any number of values in bounded memory. Values share a bin when they agree in all but their last
 * `dropped` bits, which are as few as keeps the occupied bins within `most`. So bins follow the spread where that is
 * narrow and the logarithm where it is wide, and few distinct values are kept exactly. The contents depend only on
 * which values came, not on their order, so sketches of threads and shards merge into exactly that of the whole run.
 */
export class QuantileSketch {
  private table = new Float64Array(FIRST_SLOTS * SLOT);
  private words = wordsOf(this.table);
  private hashShift = Math.clz32(FIRST_SLOTS) + 1;
  private used = 0;
  private dropped = 0;

  /** `most` is a power of two. */
  constructor(readonly most: number) {}

  /** Adds the finite ones among every `stride`-th of `values` from `first` on. */
  add(values: Float64Array, first: number, stride: number): void {
    const words = wordsOf(values);
    for (let at = first; at < values.length; at += stride) {
      at = countKnown(this.table, this.dropped, this.hashShift, values, words, at, stride);
      if (at >= values.length || !Number.isFinite(values[at])) continue;
      this.insert(values, words, at, 1, values[at]);
      if (this.isFull()) this.makeRoom(values, at, stride);
    }
  }

  merge({ dropped, bins }: Bins): void {
    if (dropped > this.dropped) this.rebuild(this.table.length / SLOT, dropped);
    const words = wordsOf(bins);
    for (let at = 0; at < bins.length; at += SLOT) {
      this.insert(bins, words, at + 1, bins[at], bins[at + 2]);
      if (this.isFull()) this.makeRoom(bins, at + 1, SLOT);
    }
  }

  contents(): Bins {
    const { table, used, dropped } = this;
    const least = this.leastValues(0).sort();
    const words = wordsOf(least);
    const bins = new Float64Array(SLOT * used);
    for (let k = 0; k < used; k++) {
      const at = this.slotOf(words, k);
      for (let i = 0; i < SLOT; i++) bins[SLOT * k + i] = table[at + i];
    }
    return { dropped, bins };
  }

  /** The slot of a value's bin, or the free one that it would take. */
  private slotOf(words: Int32Array, from: number): number {
    const { table, dropped } = this;
    let at = homeSlot(words[2 * from + 1], words[2 * from], dropped, this.hashShift);
    while (table[at] > 0 && differingBits(words, from, this.words, at + 1) > dropped) {
      at = at + SLOT === table.length ? 0 : at + SLOT;
    }
    return at;
  }

  /** Adds `count` values of one bin, whose least is `values[from]`. */
  private insert(values: Float64Array, words: Int32Array, from: number, count: number, greatest: number): void {
    const { table } = this;
    const at = this.slotOf(words, from);
    const isNew = table[at] === 0;
    if (isNew) this.used++;
    table[at] += count;
    if (isNew || values[from] < table[at + 1]) table[at + 1] = values[from];
    if (isNew || greatest > table[at + 2]) table[at + 2] = greatest;
  }

  private isFull(): boolean {
    return 2 * SLOT * this.used > this.table.length;
  }

  /** With `spare` more places at the end. */
  private leastValues(spare: number): Float64Array {
    const { table } = this;
    const least = new Float64Array(this.used + spare);
    for (let at = 0, k = 0; at < table.length; at += SLOT) if (table[at] > 0) least[k++] = table[at + 1];
    return least;
  }

  /** Every `stride`-th of `coming` from `first` on will be added next. */
  private makeRoom(coming: Float64Array, first: number, stride: number): void {
    const slots = this.table.length / SLOT;
    if (slots < 2 * this.most) {
      this.rebuild(Math.min(8 * slots, 2 * this.most), this.dropped);
      return;
    }
    const known = this.leastValues(LOOKAHEAD * slots);
    let count = this.used;
    for (let at = first; at < coming.length && count < known.length; at += stride) {
      if (Number.isFinite(coming[at])) known[count++] = coming[at];
    }
    const words = wordsOf(known.subarray(0, count).sort());
    const neighbours = new Int32Array(65);
    for (let k = 1; k < count; k++) neighbours[differingBits(words, k, words, k - 1)]++;
    // Each bit that is kept parts the neighbours which differ first in it.
    let dropped = 64;
    for (let bins = 1; bins + neighbours[dropped] <= this.most; dropped--) bins += neighbours[dropped];
    this.rebuild(slots, dropped);
  }

  private rebuild(slots: number, dropped: number): void {
    const { table, words } = this;
    this.table = new Float64Array(slots * SLOT);
    this.words = wordsOf(this.table);
    this.hashShift = Math.clz32(slots) + 1;
    this.used = 0;
    this.dropped = dropped;
    for (let at = 0; at < table.length; at += SLOT) {
      if (table[at] > 0) this.insert(table, words, at + 1, table[at], table[at + 2]);
    }
  }
}
