import { InputError } from "../errors.js";
import { copyInto } from "../vectors.js";
import type { StepLoop } from "./step-loop.js";

/** For interpolants that are no polynomial, the degree doubles until the samples agree this well. */
const SAMPLING_TOLERANCE = 1e-9;
const FIRST_DEGREE = 8;
const HIGHEST_DEGREE = 64;
/** Where the fit is checked: off the nodes, at which it is exact, and with no symmetry for an error to hide in. */
const CHECK_POINTS = [0.23, 0.59, 0.91];

const nodeLists: number[][] = [];

/** Chebyshev points of [0, 1], both ends among them. */
function nodes(degree: number): number[] {
  nodeLists[degree] ??= Array.from({ length: degree + 1 }, (_, j) => Math.sin((Math.PI * j) / (2 * degree)) ** 2);
  return nodeLists[degree];
}

/** The barycentric formula, on one row of `samples` for each node. */
function interpolateSamples(samples: readonly number[], theta: number, out: Float64Array): void {
  const n = out.length;
  const degree = samples.length / n - 1;
  const points = nodes(degree);
  let total = 0;
  for (let i = 0; i < n; i++) out[i] = 0;
  for (let j = 0; j <= degree; j++) {
    if (Math.abs(theta - points[j]) < 1e-30) {
      for (let i = 0; i < n; i++) out[i] = samples[j * n + i];
      return;
    }
    const weight = ((j % 2 === 0 ? 1 : -1) * (j === 0 || j === degree ? 0.5 : 1)) / (theta - points[j]);
    total += weight;
    for (let i = 0; i < n; i++) out[i] += weight * samples[j * n + i];
  }
  for (let i = 0; i < n; i++) out[i] /= total;
}

/** Keeps each step's interpolant as samples, which serves every stepper and needs no f afterwards. */
export class DenseOutput {
  /** How many numbers are kept. */
  size = 0;
  private readonly starts: number[] = [];
  private readonly lengths: number[] = [];
  private readonly samples: number[][] = [];
  private readonly state: Float64Array;
  private readonly guess: Float64Array;

  constructor(private readonly loop: StepLoop) {
    this.state = new Float64Array(loop.y.length);
    this.guess = new Float64Array(loop.y.length);
  }

  afterStep(): void {
    const { stepper, tBefore, control } = this.loop;
    let degree = stepper.interpolationDegree ?? FIRST_DEGREE;
    let samples = this.sample(degree);
    while (stepper.interpolationDegree === undefined && degree < HIGHEST_DEGREE && !this.fits(samples)) {
      degree *= 2;
      samples = this.sample(degree);
    }
    this.starts.push(tBefore);
    this.lengths.push(control.tNext - tBefore);
    this.samples.push(samples);
    this.size += samples.length;
  }

  at(t: number, out: Float64Array = new Float64Array(this.state.length)): Float64Array {
    const { starts, loop } = this;
    const { direction } = loop.span;
    const first = starts[0] ?? loop.t;
    if (!((t - first) * direction >= 0 && (loop.t - t) * direction >= 0)) {
      throw new InputError(`The solution runs from t = ${first} to ${loop.t}, and has no value at ${t}.`);
    }
    if (out.length !== this.state.length)
      throw new InputError(`The array for at() has ${out.length} entries for ${this.state.length} states.`);
    let low = 0;
    for (let high = starts.length; high - low > 1; ) {
      const middle = (low + high) >>> 1;
      if ((t - starts[middle]) * direction >= 0) low = middle;
      else high = middle;
    }
    if (t === loop.t) copyInto(out, loop.y);
    else interpolateSamples(this.samples[low], (t - starts[low]) / this.lengths[low], out);
    return out;
  }

  private sample(degree: number): number[] {
    const { state } = this;
    const samples: number[] = [];
    for (const theta of nodes(degree)) {
      this.loop.interpolateFraction(theta, state);
      for (let i = 0; i < state.length; i++) samples.push(state[i]);
    }
    return samples;
  }

  private fits(samples: readonly number[]): boolean {
    const { state, guess } = this;
    const { y, yBefore } = this.loop;
    return CHECK_POINTS.every((theta) => {
      this.loop.interpolateFraction(theta, state);
      interpolateSamples(samples, theta, guess);
      return state.every(
        (value, i) =>
          Math.abs(value - guess[i]) <= SAMPLING_TOLERANCE * (Math.abs(value) + Math.abs(y[i]) + Math.abs(yBefore[i])),
      );
    });
  }
}
