import { trainCorrector } from "@deep-euler/lte-trainer";
import { ComputationError, fixedGrid, InputError, type Problem } from "@deep-euler/ode-core";
import { compileEnsemble, createReferenceSet, type ReferenceSet, tuneClassical } from "@deep-euler/ode-ensemble";
import { parseModel } from "@deep-euler/ode-lang";
import { formatError, formatSeconds } from "./format.js";
import { runLane } from "./lane.js";
import type { Experiment, Lane, LaneName, Report } from "./messages.js";
import { describeScene } from "./projection.js";

const mostTrajectories = 24_000;
const mostSteps = 2_000;
/** Every step of every trajectory is kept for playback, so long runs and large models get fewer trajectories. */
const mostValues = 6_000_000;
/** Training stops at this error. It is far below a pixel, and keeps the wait to seconds. */
const target = 1e-3;
/** Training uses seed 0, so these starts are new to the network. */
const seed = 1;

function send(report: Report, transfer: Transferable[] = []): void {
  postMessage(report, { transfer });
}

function sendLane(name: LaneName, lane: Lane): void {
  send({ kind: "lane", name, lane }, [lane.points.buffer, lane.errors.buffer]);
}

async function run({ equations, vary, step }: Experiment): Promise<void> {
  const model = parseModel(equations, { file: "equations" });
  if (Object.keys(vary).length === 0) throw new InputError("Give a range for at least one start or parameter.");
  const times = stepTimes(model, step);
  const count = Math.min(mostTrajectories, Math.ceil(mostValues / (times.length * model.states.length)));
  const set = await createReferenceSet(model, { vary, count, seed, times });
  const scene = describeScene(model, vary, set);
  send({ kind: "scene", scene });
  const shared = { varied: set.names, precision: "float32" } as const;
  for (const method of ["euler", "rk4"] as const) {
    sendLane(method, runLane(await compileEnsemble(model, { ...shared, method, step }), set, scene));
  }

  const { corrector, trainSeconds, warnings } = await trainCorrector(model, {
    vary,
    step,
    target,
    onProgress: (progress) => send({ kind: "progress", progress }),
  });
  const kernel = await compileEnsemble(model, { ...shared, corrector });
  const deep = runLane(kernel, set, scene, [`trained in ${trainSeconds.toFixed(1)} s`]);
  sendLane("deep", deep);
  const verdict = await compareAtEqualError(model, vary, set, deep);
  send({ kind: "done", verdict, warnings: [...model.warnings, ...warnings, ...kernel.warnings] });
}

function stepTimes({ t0, t1 }: Problem, step: number): number[] {
  const { steps, remainder } = fixedGrid(t0, t1, step);
  if (steps < 1 || steps > mostSteps) {
    throw new InputError(
      `The span holds ${steps} steps, and this page shows 1 to ${mostSteps}. Change the step or total.`,
    );
  }
  const starts = Array.from(
    { length: remainder === 0 ? steps : steps + 1 },
    (_, k) => t0 + k * step * Math.sign(t1 - t0),
  );
  return [...starts, t1];
}

/** The plots share a step. A fair comparison of speed shares the error, and lets the classical side choose. */
async function compareAtEqualError(
  model: Problem,
  vary: Experiment["vary"],
  set: ReferenceSet,
  deep: Lane,
): Promise<string> {
  const tol = deep.error.p99;
  if (!(tol < 0.1))
    return "The network did not learn this well. Try a smaller step, narrower ranges or a shorter span.";
  const best = await tuneClassical(model, { vary, tol, times: set.times, seed });
  const ratio = best.secondsPerSolve / deep.secondsPerSolve;
  const outcome =
    ratio > 1 ? `Deep Euler is ${ratio.toFixed(1)}× as fast` : `it is ${(1 / ratio).toFixed(1)}× as fast as Deep Euler`;
  return (
    `To reach the same error of ${formatError(tol)} with steps of its own, the fastest classical method here ` +
    `is ${best.method}, at ${formatSeconds(best.secondsPerSolve)} a trajectory: ${outcome}.`
  );
}

addEventListener("message", ({ data }: MessageEvent<Experiment>) => {
  run(data).catch((error: unknown) => {
    if (!(error instanceof InputError || error instanceof ComputationError)) console.error(error);
    send({ kind: "failed", message: error instanceof Error ? error.message : String(error) });
  });
});
