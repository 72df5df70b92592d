import { resolution } from "../numbers.js";
import { findDip, type Sample, type Scalar } from "./crossings.js";

/** A step is searched in pieces, so that what comes and goes between its ends is seen. */
const FEWEST_PIECES = 8;
/** Past this many samples in one step, a function counts as too restless to follow, and gets the coarse number. */
const MOST_PIECES = 2 ** 20;
const COARSE_PIECES = 2 ** 12;
/** Samples this close to each end of a step show which way the function is heading there. */
const EDGE = 1e-4;
/** The distance between samples after a sharp bend, and after none. Their product is under 1, so doubt shortens it. */
const STRIDE_SHRINKAGE = 0.6;
const STRIDE_GROWTH = 1.5;
/** A bend below this share of the value may be rounding. */
const ROUNDING_BEND = 1e-10;

/** Whether the third sample is too far from the line through the first two for the distance between them. */
export type BendTest = (a: Sample, b: Sample, c: Sample) => boolean;

function bend(a: Sample, b: Sample, c: Sample): number {
  return Math.abs(c.value - b.value - ((b.value - a.value) * (c.t - b.t)) / (b.t - a.t));
}

/** To find zeros, the bend counts beside the values. */
export const bendsNearZero: BendTest = (a, b, c) =>
  bend(a, b, c) > 0.5 * Math.max(Math.abs(a.value), Math.abs(b.value), Math.abs(c.value));

/** To find extremes, it counts beside their changes, unless it is mere rounding. */
export const bendsOver: BendTest = (a, b, c) =>
  bend(a, b, c) > Math.abs(b.value - a.value) + Math.abs(c.value - b.value) - 0.25 * Math.abs(c.value - a.value) &&
  bend(a, b, c) > ROUNDING_BEND * Math.abs(b.value);

/** Samples one function along step after step. The distance adapts, since it may vary far faster than the state. */
export class StepSampler {
  /** Where the function first varied too fast to follow. */
  lostAt: number | undefined;
  private stride = 0;

  constructor(
    private readonly g: Scalar,
    private readonly isSharp: BendTest,
  ) {}

  /** Samples in order from `first` to `last`, which lie in the step that began at `origin`. */
  sample(origin: number, first: Sample, last: Sample): Sample[] {
    const samples = [first];
    const length = Math.abs(last.t - origin);
    const add = (distance: number): boolean => {
      const t = origin + Math.sign(last.t - origin) * distance;
      const isNew = (t - samples[samples.length - 1].t) * (last.t - t) > 0;
      if (isNew) samples.push({ t, value: this.g(t) });
      return isNew;
    };
    add(EDGE * length);
    // The distance grows from small, since one that began near a period of the function would never notice it.
    this.stride ||= EDGE * length;
    let finest = Math.max(length / (this.lostAt === undefined ? 16 * MOST_PIECES : COARSE_PIECES), resolution(last.t));
    for (let distance = EDGE * length, pieces = 0; ; pieces++) {
      if (pieces === MOST_PIECES) {
        this.lostAt ??= origin;
        finest = length / COARSE_PIECES;
      }
      const piece = Math.max(Math.min(this.stride, length / FEWEST_PIECES), finest);
      distance += piece;
      if (!(distance < (1 - 2 * EDGE) * length)) break;
      const n = add(distance) ? samples.length : 0;
      if (n > 2 && this.isSharp(samples[n - 3], samples[n - 2], samples[n - 1])) this.stride = STRIDE_SHRINKAGE * piece;
      // A short step says nothing against the distance that suited the long ones.
      else this.stride = Math.max(this.stride, STRIDE_GROWTH * piece);
    }
    add((1 - EDGE) * length);
    samples.push(last);
    return samples;
  }

  /** The same, and a point beyond zero in each dip that reaches it. */
  sampleWithDips(origin: number, first: Sample, last: Sample): Sample[] {
    const samples = this.sample(origin, first, last);
    const dips: Sample[] = [];
    for (let i = 1; i + 1 < samples.length; i++) {
      const [left, middle, right] = [samples[i - 1], samples[i], samples[i + 1]];
      const side = Math.sign(middle.value);
      if (!((left.value - middle.value) * side > 0 && (right.value - middle.value) * side >= 0)) continue;
      const dip = findDip(this.g, left, middle, right);
      if (dip) dips.push(dip);
    }
    return dips.length === 0 ? samples : [...samples, ...dips].sort((a, b) => (a.t - b.t) * (last.t - origin));
  }

  warning(name: string): string | undefined {
    if (this.lostAt === undefined) return undefined;
    return `From t = ${this.lostAt.toPrecision(6)}, ${name} varies too often within a step to follow, so some of it may be missed. Set \`dtMax\`.`;
  }
}
