import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { defaultStep } from "@deep-euler/deep-stepper";
import { writeCorrector } from "@deep-euler/lte-onnx";
import { trainCorrector } from "@deep-euler/lte-trainer";
import { searchSolver } from "@deep-euler/lte-trainer/search";
import type { Problem } from "@deep-euler/ode-core";
import type { Vary } from "@deep-euler/ode-core/sampling";
import { entriesOf, type Race, race, STARTS } from "../demo/race.js";
import { paperVerdict, searchVerdict } from "../demo/verdicts.js";
import { pick } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { atomicFile } from "../io/atomic-file.js";
import { finish } from "../io/finish.js";
import { alignColumns, counted, errorText, numberText, rangeText, secondsText } from "../io/format.js";
import { note, relay } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { type Output, printJson, standardOutput } from "../io/output.js";
import { withProgress } from "../io/progress.js";
import { loadModel } from "../load/model.js";
import { trainReport } from "../report/train-report.js";
import { outcomeOfFit } from "../training/outcome.js";

/** The build copies the models from examples/, so that an installed command has them too. */
const modelFile = (name: string): string => fileURLToPath(new URL(`../${name}.ode`, import.meta.url));

const PAPER = {
  file: modelFile("lotka-volterra"),
  vary: { prey: [1.5, 2.5], pred: [0.75, 1.25] },
  step: 1,
  smallStep: 0.001,
} as const;
const PENDULUM = {
  file: modelFile("damped-pendulum"),
  vary: { theta: [1, 2], omega: [-0.5, 0.5] },
  tol: 1e-4,
  /** It keeps the whole demo under a minute. */
  budget: 20,
} as const;
const METHOD = `Errors are 99th percentiles at the end time, over ${counted(STARTS, "new start")}. Times are for one thread.`;

function taskText({ t1 }: Problem, vary: Vary): string {
  const box = Object.entries(vary).map(([name, range]) => `${name}=${rangeText(range)}`);
  return `for t ≤ ${t1} and starts in ${box.join(", ")}`;
}

function tableOf(title: string, result: Race): string[][] {
  return [
    [title, "Error", "Time a solve"],
    ...entriesOf(result).map(({ solver, error, secondsPerSolve }) => [
      solver,
      errorText(error.p99),
      secondsText(secondsPerSolve),
    ]),
  ];
}

/** The search's own timings are not used: what it found runs the same race as the paper's corrector. */
async function searchPendulum(seed: number, budget: number): Promise<{ result?: Race; seconds: number }> {
  const { file, vary, tol } = PENDULUM;
  const problem = await loadModel(file, {});
  note(
    `Searching up to ${secondsText(budget)} for the fastest solver of a damped pendulum, ${taskText(problem, vary)}.`,
  );
  const { corrector, trainSeconds } = await withProgress((show) =>
    searchSolver(problem, { vary, tol, budget, seed, onProgress: ({ phase, fraction }) => show(phase, fraction) }),
  );
  if (!corrector) return { seconds: trainSeconds };
  const name = `Corrector, step ${numberText(defaultStep(corrector.info) ?? Number.NaN)}`;
  return { result: await race(problem, { vary, seed, corrector, name }), seconds: trainSeconds };
}

/** A new folder of its own holds no file of the user's, and lies in nobody's repository. */
function temporaryReport(): Output {
  const path = join(mkdtempSync(join(tmpdir(), "deep-euler-")), "demo.html");
  return atomicFile(path, path);
}

export const run: Run = async (_operands, flags) => {
  const { seed = 0, budget = PENDULUM.budget } = flags;
  const { vary, step, smallStep } = PAPER;
  const inputs = [PAPER.file, PENDULUM.file];
  const outputs = await openOutputs({ ...pick(flags, ["out", "report"]), inputs, printing: "the comparison" });
  const print = async (text: string): Promise<void> => {
    if (!flags.json) await standardOutput.write(`\n${text}\n`);
  };
  const problem = await loadModel(PAPER.file, {});
  note(`Training a corrector for Euler at step ${step} on the paper's Lotka–Volterra, ${taskText(problem, vary)}.`);
  const training = await withProgress((show) =>
    trainCorrector(problem, {
      vary,
      step,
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

  const others = Object.fromEntries(
    [step, smallStep].map((h) => [`Euler, step ${h}`, { method: "euler", step: h, precision: "float32" } as const]),
  );
  const name = `Deep Euler, step ${step}`;
  const paper = await race(problem, { vary, seed, corrector: training.corrector, name, others });
  const [table, verdict] = [tableOf("Lotka–Volterra", paper), paperVerdict(paper, step)];
  await print(`${alignColumns(table)}\n${METHOD}\n${verdict}\n`);
  const report = outputs.report ?? temporaryReport();
  await report.write(trainReport({ problem, outcome: { ...outcome, verdict, table, tableNote: METHOD }, seed }));
  const file = await finish(report, "the report");

  const { result, seconds } = await searchPendulum(seed, budget);
  const conclusion = searchVerdict(result, seconds);
  await print(result ? `${alignColumns(tableOf("Damped pendulum", result))}\n${conclusion}` : conclusion);
  if (flags.json) {
    const search = {
      solvers: result ? entriesOf(result) : [],
      classical: result?.classicalFlags,
      seconds,
      verdict: conclusion,
    };
    await printJson({
      ...outcome.json,
      solvers: entriesOf(paper),
      classical: paper.classicalFlags,
      verdict,
      report: file,
      search,
    });
  }
  return 0;
};
