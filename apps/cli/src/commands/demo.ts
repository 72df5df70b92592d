import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Corrector } from "@deep-euler/deep-stepper";
import { writeCorrector } from "@deep-euler/lte-onnx";
import { trainCorrector } from "@deep-euler/lte-trainer";
import type { Problem } from "@deep-euler/ode-core";
import type { ErrorSummary, Vary } from "@deep-euler/ode-core/sampling";
import {
  compileEnsemble,
  createReferenceSet,
  measureError,
  type SolverOptions,
  timeKernel,
  tuneClassical,
} from "@deep-euler/ode-ensemble";
import { classicalFlags, describeClassical } from "../describe-classical.js";
import { pick } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { atomicFile } from "../io/atomic-file.js";
import { finish } from "../io/finish.js";
import { alignColumns, brief, counted, errorText, rangeText, secondsText } from "../io/format.js";
import { note, relay } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { type Output, printJson, standardOutput } from "../io/output.js";
import { withProgress } from "../io/progress.js";
import { loadModel } from "../load/model.js";
import { trainReport } from "../report/train-report.js";
import { outcomeOfFit } from "../training/outcome.js";

/** The build copies it from examples/, so that an installed command has it too. */
const MODEL = fileURLToPath(new URL("../lotka-volterra.ode", import.meta.url));
const VARY: Vary = { prey: [1.5, 2.5], pred: [0.75, 1.25] };
const STEP = 1;
const SMALL_STEP = 0.001;
const STARTS = 960;
const TIMING_ROUNDS = 3;
const HINT = "`deep-euler train --tol` searches steps and networks for the fastest way to an error that you choose.";

interface Entry {
  readonly solver: string;
  readonly error: ErrorSummary;
  readonly secondsPerSolve: number;
}

/** Euler at two steps, Deep Euler, and the fastest classical setting at Deep Euler's error: all on one set of new starts. */
async function race(
  problem: Problem,
  corrector: Corrector,
  seed: number,
): Promise<{ entries: Entry[]; classical: string[] }> {
  const set = await createReferenceSet(problem, { vary: VARY, count: STARTS, seed });
  const compile = (options: SolverOptions): ReturnType<typeof compileEnsemble> =>
    compileEnsemble(problem, { varied: set.names, ...options });
  const deep = await compile({ corrector });
  const best = await tuneClassical(problem, {
    vary: VARY,
    tol: Math.min(measureError(deep, set).p99, 0.1),
    seed: seed + 1,
  });
  const { method, step, rtol, atol, precision } = best;
  const kernels = [
    { solver: `Euler, step ${STEP}`, kernel: await compile({ method: "euler", step: STEP, precision: "float32" }) },
    {
      solver: `Euler, step ${SMALL_STEP}`,
      kernel: await compile({ method: "euler", step: SMALL_STEP, precision: "float32" }),
    },
    { solver: `Deep Euler, step ${STEP}`, kernel: deep },
    { solver: describeClassical(best), kernel: await compile({ method, step, rtol, atol, precision }) },
  ];
  // Taking turns spreads any other load on the machine over all four.
  const times = kernels.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < TIMING_ROUNDS; round++) {
    for (const [k, { kernel }] of kernels.entries())
      times[k] = Math.min(times[k], timeKernel(kernel, set.inputs, set.count, { seconds: 0.03 }));
  }
  const entries = kernels.map(({ solver, kernel }, k) => ({
    solver,
    error: measureError(kernel, set),
    secondsPerSolve: times[k],
  }));
  return { entries, classical: classicalFlags(best) };
}

function verdictOf([euler, , deep, classical]: readonly Entry[]): string {
  const ratio = classical.secondsPerSolve / deep.secondsPerSolve;
  const alone = euler.error.p99 < 100 ? `is off by ${errorText(euler.error.p99)}` : "diverges";
  const speed = ratio >= 1 ? `takes ${brief(ratio, 2)} times as long` : `is ${brief(1 / ratio, 2)} times as fast`;
  return `At step ${STEP} Euler ${alone}, and Deep Euler has an error of ${errorText(deep.error.p99)}. The fastest classical method at that error ${speed}.`;
}

/** A new folder of its own holds no file of the user's, and lies in nobody's repository. */
function temporaryReport(): Output {
  const path = join(mkdtempSync(join(tmpdir(), "deep-euler-")), "demo.html");
  return atomicFile(path, path);
}

export const run: Run = async (_operands, flags) => {
  const { seed = 0 } = flags;
  const outputs = await openOutputs({ ...pick(flags, ["out", "report"]), inputs: [MODEL], printing: "the comparison" });
  const problem = await loadModel(MODEL, {});
  const box = Object.entries(VARY).map(([name, range]) => `${name}=${rangeText(range)}`);
  note(
    `Training a corrector for Euler at step ${STEP} on Lotka–Volterra, for t ≤ ${problem.t1} and starts in ${box.join(", ")}.`,
  );
  const training = await withProgress((show) =>
    trainCorrector(problem, {
      vary: VARY,
      step: STEP,
      ...pick(flags, ["seed", "iterations"]),
      onProgress: ({ phase, fraction }) => show(phase, fraction),
    }),
  );
  const outcome = outcomeOfFit(training);
  relay({ warnings: training.warnings });
  note(outcome.verdict);
  if (outputs.out) {
    await outputs.out.write(writeCorrector(training.corrector));
    await finish(outputs.out, "the corrector");
  }

  note("Finding the fastest classical method at the same error, and timing all on the SIMD kernel.");
  const { entries, classical } = await race(problem, training.corrector, seed);
  const verdict = verdictOf(entries);
  const table = [
    ["Solver", "Error", "Time a solve"],
    ...entries.map(({ solver, error, secondsPerSolve }) => [
      solver,
      errorText(error.p99),
      secondsText(secondsPerSolve),
    ]),
  ];
  const method = `Errors are 99th percentiles at t = ${problem.t1} over ${counted(STARTS, "new start")}. Times are for one thread.`;
  if (!flags.json) await standardOutput.write(`\n${alignColumns(table)}\n${method}\n${verdict}\n${HINT}\n\n`);

  const report = outputs.report ?? temporaryReport();
  await report.write(trainReport({ problem, outcome: { ...outcome, verdict, table, tableNote: method }, seed }));
  const file = await finish(report, "the report");
  if (flags.json) await printJson({ ...outcome.json, solvers: entries, classical, verdict, report: file });
  return 0;
};
