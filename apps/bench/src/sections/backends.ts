import type { Corrector, InferenceBackend } from "@deep-euler/deep-stepper";
import { onnxRuntimeBackend } from "@deep-euler/lte-onnx/runtime";
import { tfjsBackend } from "@deep-euler/lte-trainer/tfjs";
import { defineProblem, InputError, type Problem } from "@deep-euler/ode-core";
import { solveEnsemble } from "@deep-euler/ode-ensemble";
import { interleave, type Timer } from "../measure/interleave.js";
import { endErrors, type Members, rowsOf } from "../measure/members.js";
import type { Plan } from "../plan.js";
import type { BackendResult } from "../results.js";
import { rightHandSides } from "../right-hand-sides.js";
import { DEFAULT_PROBLEM, loadDefault } from "./default-corrector.js";

type Backend = "simd" | "js" | InferenceBackend;

/** Solves the members `copies` times over, so that a fast backend runs long enough to time. */
function ensembleRun(
  problem: Problem,
  corrector: Corrector,
  backend: Backend,
  { names, inputs, finals }: Members,
  copies: number,
): { timer: Timer; ends: Float64Array } {
  const values = new Float64Array(copies * inputs.length);
  for (let copy = 0; copy < copies; copy++) values.set(inputs, copy * inputs.length);
  const states = problem.y0.length;
  const ends = new Float64Array(copies * finals.length * states);
  const timer = async (): Promise<number> => {
    const { solveSeconds, count } = await solveEnsemble(problem, {
      starts: { names, values },
      corrector,
      backend,
      audit: 0,
      onChunk: (chunk) => ends.set(chunk.finals.subarray(0, chunk.count * states), chunk.first * states),
    });
    return solveSeconds / count;
  };
  return { timer, ends: ends.subarray(0, finals.length * states) };
}

/** One ensemble on each inference backend. */
export async function runBackends(plan: Plan): Promise<void> {
  if (plan.results.backends) return;
  const { model, corrector, fresh } = loadDefault(plan);
  const { y0, t1, states, params } = model;
  const plain = defineProblem({ f: rightHandSides[DEFAULT_PROBLEM.name], y0, t1, states, params });
  // The number is that of copies, which makes the runs about equally long.
  const cases: [string, Problem, Backend, number][] = [
    ["simd", model, "simd", 200],
    ["simd, with a JavaScript f", plain, "simd", 16],
    ["js", model, "js", 4],
    ["onnxruntime", model, onnxRuntimeBackend, 4],
    ["tfjs", model, tfjsBackend, 4],
  ];
  const ready: { result: BackendResult; timer: Timer }[] = [];
  const missing: BackendResult[] = [];
  for (const [name, problem, backend, copies] of cases) {
    const { timer, ends } = ensembleRun(problem, corrector, backend, fresh, copies);
    try {
      await timer();
      ready.push({ result: { name, error: endErrors(fresh, rowsOf(ends, fresh.finals.length)) }, timer });
    } catch (error) {
      // Only the optional runtimes may be missing.
      if (!(error instanceof InputError) || typeof backend === "string") throw error;
      missing.push({ name, unavailable: error.message });
    }
  }
  const timings = await interleave(
    ready.map(({ timer }) => timer),
    plan.sizes.rounds,
  );
  plan.results.backends = [...ready.map(({ result }, i) => ({ ...result, ...timings[i] })), ...missing];
}
