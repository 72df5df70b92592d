import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type Corrector, defaultStep, type Network } from "@deep-euler/deep-stepper";
import { readCorrector } from "@deep-euler/lte-onnx";
import { fixedGrid } from "@deep-euler/ode-core";
import type { Precision, SolverOptions } from "@deep-euler/ode-ensemble";
import { nativeBackend } from "@deep-euler/ode-ensemble/native";
import { type Target, wasmTarget } from "@deep-euler/ode-kernel/internal";
import { createNativeTarget } from "@deep-euler/ode-kernel/internal/native";
import { interleave, type Timer } from "../measure/interleave.js";
import { drawWithKernel } from "../measure/members.js";
import { peakTimers } from "../measure/multiply-add-peak.js";
import { hiddenLayers, tryKernel } from "../measure/race.js";
import { HEADLINE_TOLERANCE, type Plan } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import { type PeakResult, searchKey } from "../results.js";
import { DEFAULT_PROBLEM, defaultCorrectorFile } from "./default-corrector.js";

const PRECISIONS = ["float32", "float64"] as const;

interface Case {
  readonly problem: BenchProblem;
  readonly title: string;
  readonly corrector: Corrector;
}

/** The same function from a wider network, which has each hidden neuron several times. */
function widen(network: Network, copies: number): Network {
  const layers = network.layers.map((layer, depth) => {
    const [into, outOf] = [depth > 0 ? copies : 1, depth < network.layers.length - 1 ? copies : 1];
    const [inputSize, outputSize] = [into * layer.inputSize, outOf * layer.outputSize];
    const weights = Float64Array.from({ length: inputSize * outputSize }, (_, k) => {
      const [row, column] = [Math.floor(k / inputSize) % layer.outputSize, k % layer.inputSize];
      return layer.weights[row * layer.inputSize + column] / into;
    });
    const biases = Float64Array.from({ length: outputSize }, (_, row) => layer.biases[row % layer.outputSize]);
    return { ...layer, inputSize, outputSize, weights, biases };
  });
  return { ...network, layers };
}

/** The default corrector at three widths, and those that this run's search found for the headline tolerance. */
async function cases(plan: Plan): Promise<Case[]> {
  const { info, network } = readCorrector(readFileSync(await defaultCorrectorFile(plan)));
  const widened = [1, 2, 4].map((copies) => ({
    problem: DEFAULT_PROBLEM,
    title: copies === 1 ? "Default corrector" : `The same, ${copies} times as wide`,
    corrector: { info, network: widen(network as Network, copies) },
  }));
  const searched = plan.problems.flatMap((problem) => {
    const found = plan.results.search[searchKey(problem.name, HEADLINE_TOLERANCE)]?.corrector;
    const file = found && join(plan.folder, found.file);
    return file && existsSync(file)
      ? [{ problem, title: problem.title, corrector: readCorrector(readFileSync(file)) }]
      : [];
  });
  return [...widened, ...searched];
}

/** Times one of the network's multiply-adds within a whole guarded solve. */
async function kernelTimer(
  { problem, corrector }: Case,
  backend: SolverOptions["backend"],
  { results, sizes }: Plan,
): Promise<{ precision: Precision; timer: Timer }> {
  const model = loadModel(problem.name);
  const members = await drawWithKernel(model, problem.vary, {
    count: sizes.freshMembers,
    seed: results.settings.seed + 2,
    rtol: 1e-9,
  });
  const { precision, timer } = await tryKernel(model, { corrector, backend }, members, sizes);
  const weights = corrector.network?.layers.reduce((sum, layer) => sum + layer.weights.length, 0) ?? 0;
  const { steps } = fixedGrid(model.t0, model.t1, defaultStep(corrector.info) ?? Number.NaN);
  return { precision, timer: async () => (await timer()) / (weights * steps) };
}

async function measurePeak(plan: Plan, target: Target, backend: SolverOptions["backend"]): Promise<PeakResult> {
  const { sizes } = plan;
  const loops = PRECISIONS.flatMap((precision) =>
    peakTimers(target, precision, sizes.sliceSeconds).map((timer) => ({ precision, timer })),
  );
  const kernels: { title: string; precision: Precision; timer: Timer }[] = [];
  for (const one of await cases(plan))
    kernels.push({ title: `${one.title}, ${hiddenLayers(one.corrector)}`, ...(await kernelTimer(one, backend, plan)) });
  const timings = await interleave(
    [...loops, ...kernels].map(({ timer }) => timer),
    2 * sizes.rounds,
  );
  const rates = timings.map(({ seconds }) => 1 / seconds);
  const peak = (precision: Precision): number =>
    Math.max(...loops.map((loop, i) => (loop.precision === precision ? rates[i] : 0)));
  return {
    backend: target.name,
    float32: peak("float32"),
    float64: peak("float64"),
    kernels: kernels.map(({ title, precision }, i) => ({ title, precision, rate: rates[loops.length + i] })),
  };
}

/** The most multiply-adds a second that each target reaches on one core, and what its networks reach. */
export async function runPeak(plan: Plan): Promise<void> {
  plan.results.peak ??= [
    await measurePeak(plan, wasmTarget, "simd"),
    ...(plan.peers.native ? [await measurePeak(plan, createNativeTarget(), nativeBackend)] : []),
  ];
}
