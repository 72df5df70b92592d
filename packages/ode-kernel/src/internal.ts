// For the other @deep-euler packages only. Anything here may change in any release.

export type { AdaptiveSpec } from "./kernels/adaptive-code.js";
export { AdaptiveKernel, type Course, type Report, type TimedRows } from "./kernels/adaptive-kernel.js";
export { DrawKernel } from "./kernels/draw-kernel.js";
export type { Correction, FixedSpec } from "./kernels/fixed-code.js";
export { FixedKernel } from "./kernels/fixed-kernel.js";
export type { StepFollower } from "./kernels/follower-code.js";
export { outcomes } from "./kernels/lane-columns.js";
export { compileNetwork } from "./kernels/network-kernel.js";
export { obstacleToKernel } from "./kernels/obstacles.js";
export { RowKernel } from "./kernels/row-kernel.js";
export { SwitchingKernel } from "./kernels/switching-kernel.js";
export { type LaneFormat, laneFormats } from "./program/lane-format.js";
export { Program } from "./program/program.js";
export type { Target } from "./program/target.js";
export { VectorCode } from "./program/vector-code.js";
export { canCompileWasm, wasmTarget } from "./targets/wasm/wasm-target.js";
