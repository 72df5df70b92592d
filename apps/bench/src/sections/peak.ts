import { readFileSync } from "node:fs";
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
import { hiddenLayers, measureKernel } from "../measure/race.js";
import type { Plan } from "../plan.js";
import { loadModel } from "../problems.js";
import type { PeakResult } from "../results.js";
import { DEFAULT_PROBLEM, defaultCorrectorFile } from "./default-corrector.js";

const PRECISIONS = ["float32", "float64"] as const;
/** The default corrector is timed with each neuron this many times. */
const WIDENINGS = [1, 2, 4];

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

/** Times one of the network's multiply-adds within a whole guarded solve. */
async function kernelTimer(
  corrector: Corrector,
  backend: SolverOptions["backend"],
  { results, sizes }: Plan,
): Promise<{ precision: Precision; timer: Timer }> {
  const model = loadModel(DEFAULT_PROBLEM.name);
  const members = await drawWithKernel(DEFAULT_PROBLEM, "fresh", sizes.freshMembers, results.settings.seed);
  const { precision, timer } = await measureKernel(model, { corrector, backend }, members, sizes);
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
  const { info, network } = readCorrector(readFileSync(defaultCorrectorFile(plan)));
  for (const copies of WIDENINGS) {
    const corrector = { info, network: widen(network as Network, copies) };
    kernels.push({ title: hiddenLayers(corrector), ...(await kernelTimer(corrector, backend, plan)) });
  }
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
