import { correctionFactor } from "@deep-euler/deep-stepper/internal";
import { uniformAt } from "@deep-euler/ode-core/internal";
import { allocateSquare, factorCholesky, type SquareLayout } from "../lm/cholesky.js";
import { addToGradient, type GradientLayout, planGradient, readGradient } from "../lm/gradient.js";
import { CHUNK, type KernelLoader, LINE, TILE } from "../lm/kernels.js";
import type { Objective } from "../lm/minimizer.js";
import {
  allocatePass,
  backward,
  deltasOf,
  fillLine,
  forward,
  type PassLayout,
  preparePass,
} from "../lm/network-pass.js";
import { countParameters, layerShapes, layerSizes } from "../lm/parameters.js";
import { Allocator, openWorkspace, view, type Workspace } from "../lm/workspace.js";
import { type LaneMethod, LaneStepper } from "./lane-stepper.js";
import type { Track } from "./tracks.js";

/** What is kept for one step of one chunk of tracks, as addresses of lines. */
interface StepLines {
  readonly inputs: number;
  /** ∂(state after)/∂(state before), row by row. */
  readonly jacobian: number;
  /** ∂residual/∂(state after). */
  readonly gains: number;
  readonly reference: Float64Array;
}

const NUMBERS = LINE / 8;
/** For differences of a step, relative to the states' scales. */
const NUDGE = 1e-7;
/**
 * Rows of J are merged until this many remain for each parameter. JᵀJ is then right to about a half in every
 * direction, which the minimiser's corrections make up for, since the gradient is exact.
 */
export const SKETCH_ROWS = 10;
/** Bytes that the derivatives of all steps may take. */
const MOST_STEP_BYTES = 2 ** 28;

/** Whether a network of these sizes can be fitted to so many steps, counted over all tracks. */
export function rolloutFits(sizes: readonly number[], steps: number): boolean {
  const size = sizes[sizes.length - 1];
  const lines = (steps / CHUNK) * (sizes[0] + 1 + size * (size + 1)) + 2 * size * countParameters(sizes);
  return lines * LINE <= MOST_STEP_BYTES;
}

/**
 * The error of whole corrected solves. Fitting R sample by sample spends the network evenly; this spends it on the
 * errors that grow, and lets those of successive steps cancel.
 */
export class RolloutObjective implements Objective {
  readonly space: Workspace;
  readonly normal: SquareLayout;
  readonly factor: SquareLayout;
  readonly residualCount: number;
  readonly sketchError: number;
  /** Errors above this count with their fourth power, because a tolerance is about the largest and not the mean. */
  knee = Infinity;
  /** The parameters at which `chargeRounding` has just linearised, which the first step need not do again. */
  private charged: Float64Array | undefined;
  private readonly size: number;
  /** Lines of J that are added into one. */
  private readonly merged: number;
  private readonly pass: PassLayout;
  private readonly gradient: GradientLayout;
  private readonly chunks: { stepper: LaneStepper; start: Float64Array; steps: StepLines[] }[] = [];
  private readonly scratch: Record<"inputs" | "sums" | "adjoint" | "carried" | "before" | "after" | "sketch", number>;
  private readonly states: Float64Array[];
  /** ∂(state after)/∂(the layers' output). */
  private readonly outputGains: Float64Array;

  /** The number of tracks is a multiple of `CHUNK`. One that is only for `trackErrors` takes far less memory. */
  constructor(
    method: LaneMethod,
    tracks: readonly Track[],
    private readonly scales: Float64Array,
    use: "fit" | "errors" = "fit",
    kernels?: KernelLoader,
  ) {
    const size = scales.length;
    const parameters = countParameters(layerSizes(method.network));
    const layers = layerShapes(method.network);
    const inputLines = method.layout.length + 1;
    const allocator = new Allocator();
    this.size = size;
    this.pass = allocatePass(allocator, layers, allocator.numbers(parameters));
    this.gradient = planGradient(layers);
    this.normal = allocateSquare(allocator, parameters);
    this.factor = allocateSquare(allocator, parameters);
    this.scratch = {
      inputs: allocator.lines(inputLines),
      sums: allocator.numbers(this.gradient.length),
      adjoint: allocator.lines(size),
      carried: allocator.lines(size),
      before: allocator.lines(use === "fit" ? size * parameters : 0),
      after: allocator.lines(use === "fit" ? size * parameters : 0),
      sketch: allocator.lines(parameters),
    };
    const planned = Array.from({ length: tracks.length / CHUNK }, (_, chunk) => {
      const own = tracks.slice(chunk * CHUNK, (chunk + 1) * CHUNK);
      const [start, ...references] = own[0].rows.map((_row, k) =>
        Float64Array.from(
          { length: size * NUMBERS },
          (_value, at) => own[at % NUMBERS]?.rows[k][Math.floor(at / NUMBERS)] ?? 0,
        ),
      );
      const steps = references.map((reference) => {
        const [inputs, jacobian, gains] =
          use === "fit"
            ? [inputLines, size * size, size].map((count) => allocator.lines(count))
            : [this.scratch.inputs, 0, 0];
        return { inputs, jacobian, gains, reference };
      });
      return { members: own.map(({ member }) => member), start, steps };
    });
    this.space = openWorkspace(allocator.createMemory(false), kernels);
    preparePass(this.space, this.pass);
    for (const { members, start, steps } of planned) {
      this.chunks.push({ stepper: new LaneStepper(this.space, this.pass, method, members), start, steps });
      for (const { inputs } of [this.scratch, ...steps]) fillLine(this.space, inputs + (inputLines - 1) * LINE, 1);
    }
    this.residualCount = planned.length * planned[0].steps.length * size * NUMBERS;
    this.merged = Math.max(1, Math.floor(this.residualCount / (SKETCH_ROWS * parameters)));
    this.sketchError = ((this.merged - 1) * parameters) / this.residualCount;
    this.states = Array.from({ length: 3 }, () => new Float64Array(size * NUMBERS));
    this.outputGains = method.network.outputScale.map((scale) => scale * correctionFactor(method.base.order, method.h));
  }

  residuals(parameters: Float64Array, out: Float64Array): void {
    const { size, scales, knee } = this;
    const unit = 1 / Math.sqrt(this.residualCount);
    this.space.numbers.set(parameters, this.pass.parameters / 8);
    let [y, next] = this.states;
    let at = 0;
    for (const { stepper, start, steps } of this.chunks) {
      y.set(start);
      for (let index = 0; index < steps.length; index++, at += y.length) {
        stepper.step(index, y, next, this.scratch.inputs);
        [y, next] = [next, y];
        const { reference } = steps[index];
        for (let i = 0; i < size; i++) {
          const inverse = 1 / scales[i];
          for (let k = i * NUMBERS; k < i * NUMBERS + CHUNK; k++) {
            const error = (y[k] - reference[k]) * inverse;
            out[at + k] = unit * error * Math.sqrt(1 + (error / knee) ** 2);
          }
        }
      }
    }
  }

  /** Each track's largest error, relative to the scales. */
  trackErrors(parameters: Float64Array): Float64Array {
    const { knee, residualCount } = this;
    const residuals = new Float64Array(residualCount);
    this.knee = Infinity;
    this.residuals(parameters, residuals);
    this.knee = knee;
    const errors = new Float64Array(this.chunks.length * CHUNK);
    const chunkLength = residualCount / this.chunks.length;
    for (let k = 0; k < residualCount; k++) {
      const track = Math.floor(k / chunkLength) * CHUNK + Math.min(k % NUMBERS, CHUNK - 1);
      errors[track] = Math.max(errors[track], Math.abs(residuals[k]) * Math.sqrt(residualCount));
    }
    return errors;
  }

  linearize(parameters: Float64Array): void {
    const { space, normal, size, charged, merged } = this;
    this.charged = undefined;
    if (parameters === charged) return;
    space.numbers.set(parameters, this.pass.parameters / 8);
    view(space, normal.address, normal.size * normal.stride).fill(0);
    const stateBytes = normal.size * LINE;
    let lines = 0;
    let { before, after } = this.scratch;
    let [y, next] = this.states;
    for (const { stepper, start, steps } of this.chunks) {
      y.set(start);
      view(space, before, size * normal.size * NUMBERS).fill(0);
      for (const [index, step] of steps.entries()) {
        stepper.step(index, y, next, step.inputs);
        this.differentiateStep(stepper, index, step, y, next);
        forward(space, this.pass, step.inputs, true);
        for (let i = 0; i < size; i++) {
          // The derivatives of state i by the parameters: those of the earlier states carried on, and this step's own.
          const row = after + i * stateBytes;
          const jacobian = step.jacobian + i * size * LINE;
          this.writeOwnDerivatives(step, i, row);
          space.kernels.addProducts(before, LINE, normal.size, stateBytes, jacobian, LINE, size, row);
          this.addToSketch(row, step.gains + i * LINE, lines++);
          if (lines % merged === 0) this.addSketchToNormal();
        }
        [before, after] = [after, before];
        [y, next] = [next, y];
      }
    }
    if (lines % merged > 0) this.addSketchToNormal();
  }

  pullBack(parameters: Float64Array, vector: Float64Array, out: Float64Array): void {
    const { space, pass, size } = this;
    const { kernels } = space;
    const { adjoint, carried, sums } = this.scratch;
    const length = size * NUMBERS;
    const seeds = pass.deltas[pass.layers.length - 1];
    space.numbers.set(parameters, pass.parameters / 8);
    view(space, sums, this.gradient.length).fill(0);
    this.chunks.forEach(({ steps }, chunk) => {
      view(space, carried, length).fill(0);
      for (let index = steps.length - 1; index >= 0; index--) {
        const { inputs, jacobian, gains } = steps[index];
        const at = (chunk * steps.length + index) * length;
        space.numbers.set(vector.subarray(at, at + length), adjoint / 8);
        kernels.multiply(adjoint, gains, size);
        kernels.addScaled(adjoint, carried, length, 1);
        kernels.products(jacobian, LINE, size, size * LINE, adjoint, LINE, size, carried);
        view(space, seeds, length).fill(0);
        for (let i = 0; i < size; i++)
          kernels.addScaled(seeds + i * LINE, adjoint + i * LINE, CHUNK, this.outputGains[i]);
        forward(space, pass, inputs, true);
        backward(space, pass, 0);
        addToGradient(space, this.gradient, sums, pass, inputs);
      }
    });
    readGradient(space, this.gradient, sums, pass.layers, out);
  }

  /** Writes the weight decay that equals the mean loss from rounding each term of the network by a relative amount. */
  chargeRounding(parameters: Float64Array, rounding: number, decay: Float64Array): void {
    const { address, size, stride } = this.normal;
    this.linearize(parameters);
    this.charged = parameters;
    for (let p = 0; p < size; p++) decay[p] = rounding ** 2 * this.space.numbers[address / 8 + p * (stride + 1)];
  }

  factorize(): boolean {
    return factorCholesky(this.space, this.factor);
  }

  private differentiateStep(
    stepper: LaneStepper,
    index: number,
    step: StepLines,
    y: Float64Array,
    next: Float64Array,
  ): void {
    const { size, scales, knee } = this;
    const { numbers } = this.space;
    const nudged = this.states[2];
    const unit = 1 / Math.sqrt(this.residualCount);
    for (let j = 0; j < size; j++) {
      const nudge = NUDGE * scales[j];
      nudged.set(y);
      for (let k = j * NUMBERS; k < j * NUMBERS + CHUNK; k++) {
        nudged[k] += nudge;
        const ratio = ((next[k] - step.reference[k]) / (scales[j] * knee)) ** 2;
        numbers[step.gains / 8 + k] = (unit * (1 + 2 * ratio)) / (scales[j] * Math.sqrt(1 + ratio));
      }
      stepper.step(index, nudged, nudged, this.scratch.inputs);
      for (let i = 0; i < size; i++) {
        const entry = (step.jacobian + (i * size + j) * LINE) / 8;
        for (let lane = 0, k = i * NUMBERS; lane < CHUNK; lane++, k++)
          numbers[entry + lane] = (nudged[k] - next[k]) / nudge;
      }
    }
  }

  /** After a forward pass, writes the derivatives of the correction to state i by every parameter. */
  private writeOwnDerivatives({ inputs }: StepLines, i: number, row: number): void {
    const { space, pass } = this;
    const seeds = pass.deltas[pass.layers.length - 1];
    view(space, seeds, this.size * NUMBERS).fill(0);
    fillLine(space, seeds + i * LINE, this.outputGains[i]);
    backward(space, pass, 0);
    pass.layers.forEach(({ inputSize, outputSize, offset }, l) => {
      const x = l === 0 ? inputs : pass.values[l - 1];
      space.kernels.pairs(x, inputSize + 1, 0, 0, deltasOf(pass, l, 0), outputSize, 0, 1, row + offset * LINE);
    });
  }

  /** Adds rows of J, each with a random sign, so that their products with each other cancel in the mean. */
  private addToSketch(derivatives: number, gains: number, line: number): void {
    const { kernels, numbers } = this.space;
    const { adjoint: signed, sketch } = this.scratch;
    for (let lane = 0; lane < CHUNK; lane++) {
      numbers[signed / 8 + lane] = (uniformAt(0, line, lane) < 0.5 ? -1 : 1) * numbers[gains / 8 + lane];
    }
    kernels.addProducts(derivatives, LINE, this.normal.size, 0, signed, 0, 1, sketch);
  }

  private addSketchToNormal(): void {
    const { address, size, stride } = this.normal;
    const rows = this.scratch.sketch;
    for (let p = 0; p < size; p += TILE[0]) {
      const [from, to] = [rows + p * LINE, address + 8 * p * stride];
      this.space.kernels.dots(from, LINE, TILE[0], rows, LINE, p + TILE[0], CHUNK, to, 8 * stride, 1);
    }
    view(this.space, rows, size * NUMBERS).fill(0);
  }
}
