import type { CorrectorInfo, GuardMode } from "@deep-euler/deep-stepper";
import type { Stepper } from "@deep-euler/ode-core";
import type { Segment } from "@deep-euler/ode-core/internal";
import type { Model } from "@deep-euler/ode-lang";
import type { Course } from "../kernels/adaptive-kernel.js";
import type { Correction } from "../kernels/fixed-code.js";
import type { LaneFormat } from "../program/lane-format.js";

/** The numbers that the caller of an exported solver finds in `status`. */
export type StatusCodes = Readonly<
  Record<
    | "success"
    | "fallback"
    | "extrapolated"
    | "nonFinite"
    | "stepTooSmall"
    | "maxSteps"
    | "outOfRange"
    | "endlessEvents"
    | "event",
    number
  >
>;

export interface EqualStepping {
  readonly method: Stepper;
  readonly format: LaneFormat;
  /** Signed. A corrector serves only that direction. */
  readonly step: number;
  readonly corrector?: Correction & { readonly info: CorrectorInfo; readonly guard: GuardMode };
}

export interface AdaptiveStepping extends Omit<Course, "segment" | "to"> {
  /** Each takes over the members that the one before could not finish, or found stiff if it `handsOver`. */
  readonly methods: readonly { readonly method: Stepper; readonly format: LaneFormat; readonly handsOver?: boolean }[];
}

/** A solver that runs with no host. It has equal steps, adaptive ones, or a corrector with adaptive steps to fall back on. */
export interface ExportSpec {
  readonly problem: Model;
  /** The positions of the parameters that the caller gives, in ascending order. */
  readonly varied: readonly number[];
  /** The model's span cut at its jumps, if it has any. Calls must then stay within that span. */
  readonly segments?: readonly Segment[];
  readonly equal?: EqualStepping;
  readonly adaptive?: AdaptiveStepping;
  /** Those below `nonFinite` are members that are still on their way, and `event` is the one good end above it. */
  readonly codes: StatusCodes;
}
