import { readFileSync } from "node:fs";
import { join } from "node:path";
import { defaultStep } from "@deep-euler/deep-stepper";
import { readCorrector } from "@deep-euler/lte-onnx";
import { fixedGrid } from "@deep-euler/ode-core";
import type { Precision } from "@deep-euler/ode-ensemble";
import assemble from "watr/compile";
import { interleave, repeating, type Timer } from "../measure/interleave.js";
import { drawMembers } from "../measure/members.js";
import { tryKernel } from "../measure/race.js";
import { HEADLINE_TOLERANCE, type Plan } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import { searchKey } from "../results.js";
import { DEFAULT_PROBLEM, defaultCorrectorFile } from "./default-corrector.js";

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

/** The default corrector, and those that the search found for the headline tolerance. */
async function correctorFiles(plan: Plan): Promise<{ problem: BenchProblem; title: string; file: string }[]> {
  const searched = plan.problems.flatMap((problem) => {
    const found = plan.results.search[searchKey(problem.name, HEADLINE_TOLERANCE)]?.corrector;
    return found ? [{ problem, title: problem.title, file: join(plan.folder, found.file) }] : [];
  });
  return [
    {
      problem: DEFAULT_PROBLEM,
      title: `${DEFAULT_PROBLEM.title}, default corrector`,
      file: await defaultCorrectorFile(plan),
    },
    ...searched,
  ];
}

/** Times one of the network's multiply-adds within a whole guarded solve. */
async function kernelTimer(
  { name, vary }: BenchProblem,
  file: string,
  { results, sizes }: Plan,
): Promise<{ precision: Precision; timer: Timer }> {
  const model = loadModel(name);
  const corrector = readCorrector(readFileSync(file));
  const members = drawMembers(name, model, vary, "fresh", sizes.freshMembers / 2, results.settings.seed);
  const { precision, timer } = await tryKernel(model, { corrector }, members, sizes);
  const weights = corrector.network?.layers.reduce((sum, layer) => sum + layer.weights.length, 0) ?? 0;
  const { steps } = fixedGrid(model.t0, model.t1, defaultStep(corrector.info) ?? Number.NaN);
  return { precision, timer: async () => (await timer()) / (weights * steps) };
}

/** The most multiply-adds a second that WebAssembly SIMD reaches on one core, and what the kernels reach. */
export async function runPeak(plan: Plan): Promise<void> {
  const { results, sizes } = plan;
  if (results.peak) return;
  const fused = WebAssembly.validate(assemble(loopText(SHAPES.float32, 1, true)));
  const loops = (["float32", "float64"] as const).flatMap((precision) =>
    CHAIN_COUNTS.map((chains) => ({
      precision,
      timer: loopTimer(SHAPES[precision], chains, fused, sizes.sliceSeconds),
    })),
  );
  const kernels: { title: string; precision: Precision; timer: Timer }[] = [];
  for (const { problem, title, file } of await correctorFiles(plan))
    kernels.push({ title, ...(await kernelTimer(problem, file, plan)) });
  const timings = await interleave(
    [...loops, ...kernels].map(({ timer }) => timer),
    2 * sizes.rounds,
  );
  const rates = timings.map(({ seconds }) => 1 / seconds);
  const peak = (precision: Precision): number =>
    Math.max(...loops.map((loop, i) => (loop.precision === precision ? rates[i] : 0)));
  results.peak = {
    float32: peak("float32"),
    float64: peak("float64"),
    fused,
    kernels: kernels.map(({ title, precision }, i) => ({ title, precision, rate: rates[loops.length + i] })),
  };
}
