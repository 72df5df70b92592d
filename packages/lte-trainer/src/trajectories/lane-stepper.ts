import type { Network } from "@deep-euler/deep-stepper";
import { correctionFactor, type NetworkInput, writeInputs } from "@deep-euler/deep-stepper/internal";
import { type BoundStepper, type Problem, paramValues, type Stepper } from "@deep-euler/ode-core";
import { CHUNK, LINE } from "../lm/kernels.js";
import { forward, type PassLayout } from "../lm/network-pass.js";
import type { Workspace } from "../lm/workspace.js";

/** A corrected method whose network is in a workspace. */
export interface LaneMethod {
  readonly base: Stepper;
  readonly h: number;
  readonly layout: readonly NetworkInput[];
  /** Gives the scaling. The weights are the workspace's. */
  readonly network: Network;
}

/** Corrected steps of one chunk of members, with the network evaluated for all of them at once. */
export class LaneStepper {
  private readonly bound: BoundStepper[];
  private readonly params: Float64Array[];
  private readonly y: Float64Array;
  private readonly next: Float64Array;
  private readonly slope: Float64Array;
  private readonly row: Float64Array;
  private readonly readsSlope: boolean;

  constructor(
    private readonly space: Workspace,
    private readonly pass: PassLayout,
    private readonly method: LaneMethod,
    private readonly members: readonly Problem[],
  ) {
    const size = members[0].y0.length;
    this.bound = members.map((member) => method.base.bind(member));
    this.params = members.map(paramValues);
    this.y = new Float64Array(size);
    this.next = new Float64Array(size);
    this.slope = new Float64Array(size);
    this.row = new Float64Array(method.layout.length);
    this.readsSlope = method.layout.some(({ kind }) => kind === "slope");
  }

  /** States have one line each, as in the workspace. The network's scaled inputs are left at `inputs`. */
  step(index: number, from: Float64Array, to: Float64Array, inputs: number): void {
    const { y, next, row, members } = this;
    const { base, h, layout, network } = this.method;
    const { inputOffset, inputScale, outputOffset, outputScale } = network;
    const { numbers } = this.space;
    const line = LINE / 8;
    const t = members[0].t0 + index * h;
    for (let lane = 0; lane < CHUNK; lane++) {
      for (let i = 0; i < y.length; i++) y[i] = from[i * line + lane];
      const bound = this.bound[lane];
      bound.step(t, y, h, next);
      if (this.readsSlope && !bound.slope) members[lane].f(t, y, this.slope, this.params[lane]);
      writeInputs(layout, t, h, y, bound.slope ?? this.slope, this.params[lane], row);
      for (let i = 0; i < y.length; i++) to[i * line + lane] = next[i];
      for (let j = 0, at = inputs / 8 + lane; j < row.length; j++, at += line) {
        numbers[at] = (row[j] - inputOffset[j]) * inputScale[j];
      }
    }
    const outputs = forward(this.space, this.pass, inputs, false) / 8;
    const power = correctionFactor(base.order, h);
    for (let i = 0; i < y.length; i++) {
      const [factor, offset] = [power * outputScale[i], power * outputOffset[i]];
      for (let k = i * line; k < i * line + CHUNK; k++) to[k] += factor * numbers[outputs + k] + offset;
    }
  }
}
