import assemble from "watr/compile";

const PROBE = `(module (func (export "probe") (param f32 f32 f32) (result f32)
  (f32x4.extract_lane 0 (f32x4.relaxed_madd
    (f32x4.splat (local.get 0)) (f32x4.splat (local.get 1)) (f32x4.splat (local.get 2))))))`;

let detected: boolean | undefined;

function probe(): boolean {
  const bytes = assemble(PROBE);
  if (!WebAssembly.validate(bytes)) return false;
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes));
  // Drafts of the proposal gave this opcode another order of operands, so validating it is not enough.
  return (exports.probe as (a: number, b: number, c: number) => number)(2, 3, 4) === 10;
}

/** Whether this runtime has the fused multiply-add of relaxed SIMD. */
export function hasRelaxedSimd(): boolean {
  detected ??= probe();
  return detected;
}
