import type { LaneFormat } from "../../program/lane-format.js";

export const VECTOR_BYTES = 16;

/** What WebAssembly calls a vector of such lanes, as floats and as integers. */
export function shapesOf({ bytes }: LaneFormat): { float: string; integer: string; lanes: number } {
  return bytes === 4 ? { float: "f32x4", integer: "i32x4", lanes: 4 } : { float: "f64x2", integer: "i64x2", lanes: 2 };
}
