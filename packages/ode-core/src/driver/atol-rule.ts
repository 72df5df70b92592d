import { TINY } from "../numbers.js";

/** How `atol` follows the sizes of the states, where the caller gives none. */
export interface AtolRule {
  /** The `atol` of a state of this size, which is not 0. */
  atolFor(size: number): number;
  /** The size to assume for a state that starts at 0, given the largest size of any state, which may be 0 too. */
  unknownSize(largest: number): number;
  /** A state counts as small where `atol` is more than this share of it. */
  readonly accuracy: number;
}

const ORDINARY_ATOL = 1e-9;
const DEFAULT_ACCURACY = 1e-4;

/** 1e-9, and 1e-9 of its size for a state so small that 1e-9 would leave it fewer than four digits. */
export function defaultAtol(size: number): number {
  return size > 0 && size < ORDINARY_ATOL / DEFAULT_ACCURACY ? Math.max(ORDINARY_ATOL * size, TINY) : ORDINARY_ATOL;
}

export const defaultRule: AtolRule = {
  atolFor: defaultAtol,
  unknownSize: (largest) => largest || 1,
  accuracy: DEFAULT_ACCURACY,
};

/** The share of a state's size below which a reference solve's error is absolute. */
export const REFERENCE_SHARE = 1e-2;

/** A reference solve is as accurate in any units. */
export function referenceRule(rtol: number): AtolRule {
  return {
    atolFor: (size) => Math.max(rtol * REFERENCE_SHARE * size, TINY),
    // Too small a guess costs a few steps, and too large a one a second solve.
    unknownSize: (largest) => 1e-3 * largest || 1e-6,
    accuracy: 100 * rtol,
  };
}

/** The `atol` to start from. */
export function startingAtol(rule: AtolRule, y0: Float64Array, out: Float64Array): void {
  let largest = 0;
  for (let i = 0; i < y0.length; i++) largest = Math.max(largest, Math.abs(y0[i]));
  for (let i = 0; i < y0.length; i++) out[i] = rule.atolFor(Math.abs(y0[i]) || rule.unknownSize(largest));
}
