import assemble from "watr/compile";
import { interleave, repeating, type Timer } from "../measure/interleave.js";
import type { Plan } from "../plan.js";

/** Independent chains hide the latency of an operation, until they no longer fit the registers. */
const CHAIN_COUNTS = [8, 10, 12, 13, 16, 24];
const ITERATIONS = 20_000;
const UNROLLED = 4;
const SHAPES = {
  float32: { shape: "f32x4", scalar: "f32", lanes: 4 },
  float64: { shape: "f64x2", scalar: "f64", lanes: 2 },
};

/** A loop of nothing but multiply-adds on registers. */
function loopText({ shape, scalar }: (typeof SHAPES)["float32"], chains: number, fused: boolean): string {
  const each = (text: (chain: number) => string): string =>
    Array.from({ length: chains }, (_, chain) => text(chain)).join("\n");
  const update = (x: string): string =>
    fused
      ? `(${shape}.relaxed_madd ${x} (local.get $a) (local.get $a))`
      : `(${shape}.add (${shape}.mul ${x} (local.get $a)) (local.get $a))`;
  return `(module (func (export "run") (param $n i32) (param $seed ${scalar}) (result ${scalar})
    (local $a v128) ${each((c) => `(local $x${c} v128)`)}
    (local.set $a (${shape}.splat (local.get $seed)))
    ${each((c) => `(local.set $x${c} (${shape}.splat (${scalar}.add (local.get $seed) (${scalar}.const ${c + 1}))))`)}
    (loop $again
      ${each((c) => `(local.set $x${c} ${update(`(local.get $x${c})`)})`).repeat(UNROLLED)}
      (br_if $again (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    ${each((c) => `(local.set $a (${shape}.add (local.get $a) (local.get $x${c})))`)}
    (${shape}.extract_lane 0 (local.get $a))))`;
}

/** Times one multiply-add in one lane. */
function loopTimer(shape: (typeof SHAPES)["float32"], chains: number, fused: boolean, seconds: number): Timer {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(assemble(loopText(shape, chains, fused))));
  const run = exports.run as (iterations: number, seed: number) => number;
  return repeating(() => run(ITERATIONS, 0.5), ITERATIONS * UNROLLED * chains * shape.lanes, seconds);
}

/** The most multiply-adds a second that WebAssembly SIMD reaches on one core of this machine. */
export async function runPeak({ results, sizes }: Plan): Promise<void> {
  if (results.peak) return;
  const fused = WebAssembly.validate(assemble(loopText(SHAPES.float32, 1, true)));
  const peak = async (shape: (typeof SHAPES)["float32"]): Promise<number> => {
    const timings = await interleave(
      CHAIN_COUNTS.map((chains) => loopTimer(shape, chains, fused, sizes.sliceSeconds)),
      sizes.rounds,
    );
    return 1 / Math.min(...timings.map(({ seconds }) => seconds));
  };
  results.peak = { float32: await peak(SHAPES.float32), float64: await peak(SHAPES.float64), fused };
}
