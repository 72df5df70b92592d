import { constants } from "node:os";
import { writeCorrector } from "@deep-euler/lte-onnx";
import type { TrainProgress } from "@deep-euler/lte-trainer";
import { resolveVary } from "@deep-euler/ode-core/sampling";
import type { Run } from "../flags/command-spec.js";
import { finish } from "../io/finish.js";
import { alignColumns, numberText, secondsText } from "../io/format.js";
import { catchFirstInterrupt } from "../io/interrupt.js";
import { complain, note, relay, respell } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { printJson, standardOutput } from "../io/output.js";
import { type ShowProgress, withProgress } from "../io/progress.js";
import { loadModelAndSeries } from "../load/measurements.js";
import { checkTrainFlags } from "../training/check-flags.js";
import type { Control } from "../training/control.js";
import { prepareFit } from "../training/fit.js";
import { type Outcome, outcomeOfFit } from "../training/outcome.js";

/** As in the paper's first example. */
const RECIPE_POINTS = 200;

/** Seconds above which a training is announced as long. The default budget stays below it. */
const LONG_TRAINING = 45;

function relayProgress({ phase, fraction, loss, estimatedSeconds = 0 }: TrainProgress, show: ShowProgress): void {
  if (estimatedSeconds > LONG_TRAINING) {
    note(
      `This is a large job: fitting may take about ${secondsText(estimatedSeconds)} on one core. Smaller --hidden layers or ` +
        "fewer --iterations are quicker, and Ctrl-C keeps the best network so far.",
    );
  }
  show(phase, fraction, loss ? `loss ${numberText(loss, 2)}` : "");
}

export const run: Run = async ([model], given) => {
  const needsPoints = given.recipe && !given.data && given.points === undefined && given.dataset === undefined;
  const flags = needsPoints && given.tol === undefined ? { ...given, points: RECIPE_POINTS } : given;
  checkTrainFlags(flags);
  const { out = standardOutput, report } = await openOutputs({
    out: flags.out,
    report: flags.report,
    inputs: [model, flags.dataset, flags.refine, flags.starts, ...(flags.data ?? [])],
    printing: flags.json ? "the JSON" : undefined,
  });
  const { problem, series } = await loadModelAndSeries(model, flags);
  if (needsPoints)
    note(`With no --data, training on ${RECIPE_POINTS} synthetic measurements. --points sets their number.`);

  let train: (control: Control) => Promise<Outcome>;
  if (flags.tol === undefined) {
    const fit = await prepareFit(problem, series, flags);
    train = async (control) => outcomeOfFit(await fit(control));
  } else {
    const { tol } = flags;
    const { search } = await import("../training/search.js");
    train = (control) => search(problem, tol, flags, control);
  }

  const signal = catchFirstInterrupt();
  const interrupted = (): number => 128 + constants.signals[signal.reason as NodeJS.Signals];
  let outcome: Outcome;
  try {
    outcome = await withProgress((show) => train({ signal, onProgress: (progress) => relayProgress(progress, show) }), {
      log: true,
    });
  } catch (error) {
    if (!signal.aborted) throw error;
    note("Interrupted before there was a network to keep. Nothing was written.");
    return interrupted();
  }

  relay(outcome);
  if (outcome.table) note(alignColumns(outcome.table) + outcome.tableNote);
  (outcome.succeeded || signal.aborted ? note : complain)(outcome.verdict);
  if (outcome.advice && outcome.succeeded && !signal.aborted) note(outcome.advice);
  const setback = signal.aborted ? "interrupted" : outcome.succeeded ? undefined : "failed";
  let file: string | null = null;
  if (outcome.corrector) {
    await out.write(writeCorrector(outcome.corrector));
    file = await finish(out, signal.aborted ? "the best network so far" : "the corrector", setback);
  } else {
    note(`No corrector was written to ${out.name}.`);
  }
  if (flags.json) {
    const { verdict, warnings } = outcome;
    await printJson({
      ...outcome.json,
      verdict: respell(verdict),
      warnings: warnings.map(respell),
      interrupted: signal.aborted,
      out: file,
    });
  }
  if (signal.aborted) return interrupted();
  if (report) {
    const { trainReport } = await import("../report/train-report.js");
    const vary = Object.fromEntries(resolveVary(problem, flags.vary ?? {}).map(({ name, range }) => [name, range]));
    await report.write(trainReport({ problem, series, outcome, seed: flags.seed ?? 0, vary }));
    await finish(report, "the report", setback);
  }
  return outcome.succeeded ? 0 : 1;
};
