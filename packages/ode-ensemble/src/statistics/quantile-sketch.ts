/** A sketch's contents, as data. `bins` has a count, a least and a greatest value for each bin, in rising order. */
export interface Bins {
  /** How many of their last bits the values in one bin may differ in. */
  readonly dropped: number;
  readonly bins: Float64Array;
}

/** A slot of the hash table is a bin's key, as two words, and then its count, least and greatest value. */
const SLOT = 4;
const FIRST_SLOTS = 64;
/** 2³² over the golden ratio, which spreads consecutive keys over the table with few collisions. */
const GOLDEN = 0x9e3779b1;
const EXPONENT_BITS = 0x7ff00000;

const scratch = new Float64Array(2);
const scratchWords = new Int32Array(scratch.buffer);

/** Words come low first, as on every platform that has WebAssembly. */
function highestDifferingBit(a: number, b: number): number {
  scratch[0] = a;
  scratch[1] = b;
  const high = scratchWords[1] ^ scratchWords[3];
  return high === 0 ? 31 - Math.clz32(scratchWords[0] ^ scratchWords[2]) : 63 - Math.clz32(high);
}

/**
 * A histogram of any number of values in bounded memory. Values share a bin when they agree in all but their last
 * `dropped` bits, which are as few as keeps the occupied bins within `most`. So bins follow the spread where that is
 * narrow and the logarithm where it is wide, and few distinct values are kept exactly. The contents depend only on
 * which values came, not on their order, so sketches of threads and shards merge into exactly that of the whole run.
 */
export class QuantileSketch {
  private table = new Float64Array(0);
  private keys = new Int32Array(0);
  private used = 0;
  private dropped = 0;

  /** `most` is a power of two. */
  constructor(readonly most: number) {
    this.rebuild(FIRST_SLOTS, 0);
  }

  /** Adds the finite ones among every `stride`-th of `values` from `first` on. */
  add(values: Float64Array, first: number, stride: number): void {
    const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
    for (let at = first; at < values.length; ) {
      at = this.addUntilFull(values, words, at, stride);
      this.makeRoom();
    }
  }

  merge({ dropped, bins }: Bins): void {
    if (dropped > this.dropped) this.rebuild(this.table.length / SLOT, dropped);
    for (let at = 0; at < bins.length; at += 3) {
      this.insert(bins[at], bins[at + 1], bins[at + 2]);
      this.makeRoom();
    }
  }

  contents(): Bins {
    const { table, used, dropped } = this;
    const least = new Float64Array(used);
    for (let at = 0, k = 0; at < table.length; at += SLOT) if (table[at + 1] > 0) least[k++] = table[at + 2];
    least.sort();
    const bins = new Float64Array(3 * used);
    for (let k = 0; k < used; k++) {
      const at = this.slotOf(least[k]);
      for (let i = 0; i < 3; i++) bins[3 * k + i] = table[at + 1 + i];
    }
    return { dropped, bins };
  }

  /** `insert` for single values, with all that `slotOf` works out taken out of the loop. It is twice as fast. */
  private addUntilFull(values: Float64Array, words: Int32Array, first: number, stride: number): number {
    const { table, keys, dropped } = this;
    const lowShift = Math.min(dropped, 31);
    const lowMask = dropped < 32 ? -1 : 0;
    const highShift = Math.max(0, dropped - 32);
    const highFactor = dropped < 32 ? GOLDEN | 0 : 1;
    const hashShift = Math.clz32(table.length / SLOT) + 1;
    const last = table.length - 1;
    const room = table.length / SLOT / 2;
    let { used } = this;
    let from = first;
    for (; from < values.length && used <= room; from += stride) {
      const top = words[2 * from + 1];
      if ((top & EXPONENT_BITS) === EXPONENT_BITS) continue;
      const low = (words[2 * from] >>> lowShift) & lowMask;
      const high = (top >>> highShift) | 0;
      let at = (Math.imul((low + Math.imul(high, highFactor)) | 0, GOLDEN) >>> hashShift) * SLOT;
      while ((keys[2 * at] !== low || keys[2 * at + 1] !== high) && table[at + 1] !== 0) at = (at + SLOT) & last;
      const value = values[from];
      if (table[at + 1]++ === 0) {
        used++;
        keys[2 * at] = low;
        keys[2 * at + 1] = high;
        table[at + 2] = value;
        table[at + 3] = value;
      } else if (value < table[at + 2]) table[at + 2] = value;
      else if (value > table[at + 3]) table[at + 3] = value;
    }
    this.used = used;
    return from;
  }

  /** The slot of a value's bin. If there is none yet, it is a free slot, now with that key. */
  private slotOf(value: number): number {
    const { table, keys, dropped } = this;
    scratch[0] = value;
    const low = dropped < 32 ? (scratchWords[0] >>> dropped) | 0 : 0;
    const high = (scratchWords[1] >>> Math.max(0, dropped - 32)) | 0;
    const hash = Math.imul((low + Math.imul(high, dropped < 32 ? GOLDEN : 1)) | 0, GOLDEN);
    let at = (hash >>> (Math.clz32(table.length / SLOT) + 1)) * SLOT;
    while ((keys[2 * at] !== low || keys[2 * at + 1] !== high) && table[at + 1] !== 0) {
      at = (at + SLOT) & (table.length - 1);
    }
    keys[2 * at] = low;
    keys[2 * at + 1] = high;
    return at;
  }

  private insert(count: number, least: number, greatest: number): void {
    const { table } = this;
    const at = this.slotOf(least);
    const isNew = table[at + 1] === 0;
    if (isNew) this.used++;
    table[at + 1] += count;
    if (isNew || least < table[at + 2]) table[at + 2] = least;
    if (isNew || greatest > table[at + 3]) table[at + 3] = greatest;
  }

  /** Keeps the table at most half full. */
  private makeRoom(): void {
    while (2 * this.used * SLOT > this.table.length) {
      const slots = this.table.length / SLOT;
      if (slots < 2 * this.most) this.rebuild(Math.min(4 * slots, 2 * this.most), this.dropped);
      else this.rebuild(slots, this.dropped === 0 ? this.firstBitsToJoin() : this.dropped + 1);
    }
  }

  /** The fewest dropped bits that join any two bins. It saves trying some thirty numbers in turn. */
  private firstBitsToJoin(): number {
    const { bins } = this.contents();
    let lowest = 63;
    for (let at = 4; at < bins.length; at += 3) lowest = Math.min(lowest, highestDifferingBit(bins[at - 3], bins[at]));
    return lowest + 1;
  }

  private rebuild(slots: number, dropped: number): void {
    const old = this.table;
    this.table = new Float64Array(slots * SLOT);
    this.keys = new Int32Array(this.table.buffer);
    this.used = 0;
    this.dropped = dropped;
    for (let at = 0; at < old.length; at += SLOT)
      if (old[at + 1] > 0) this.insert(old[at + 1], old[at + 2], old[at + 3]);
  }
}
