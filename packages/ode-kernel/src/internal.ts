// For the other @deep-euler packages only. Anything here may change in any release.

export type { AdaptiveSpec } from "./kernels/adaptive-code.js";
export { AdaptiveKernel } from "./kernels/adaptive-kernel.js";
export { DrawKernel } from "./kernels/draw-kernel.js";
export type { FixedSpec } from "./kernels/fixed-code.js";
export { FixedKernel } from "./kernels/fixed-kernel.js";
export type { StepFollower } from "./kernels/follower-code.js";
export { outcomes } from "./kernels/lane-columns.js";
export { compileNetwork } from "./kernels/network-kernel.js";
export { obstacleToKernel } from "./kernels/obstacles.js";
export { RowKernel } from "./kernels/row-kernel.js";
export { SwitchingKernel } from "./kernels/switching-kernel.js";
export { laneFormats } from "./program/lane-format.js";
export { Program, type Target } from "./program/program.js";
export { VectorCode } from "./program/vector-code.js";
export { canCompileWasm, wasmTarget } from "./targets/wasm/wasm-target.js";
