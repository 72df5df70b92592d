import { constants } from "node:os";
import { fitModel, type ModelFit, type ModelFitOptions } from "@deep-euler/ode-fit";
import { groupTable, misfitSentence, sharedTable } from "../fitting/estimate-tables.js";
import { modelWriter } from "../fitting/model-text.js";
import { type Flags, pick, refuse } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { finish } from "../io/finish.js";
import { alignColumns } from "../io/format.js";
import { catchFirstInterrupt } from "../io/interrupt.js";
import { note, printable, relay, respell } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { printJson, standardOutput } from "../io/output.js";
import { withProgress } from "../io/progress.js";
import { loadBackend } from "../load/backend.js";
import { loadModelAndObservations } from "../load/observations.js";

async function fitOptions(flags: Flags): Promise<ModelFitOptions> {
  const { backend, corrector } = flags;
  if (backend === "onnxruntime" || backend === "tfjs") {
    refuse(flags, ["backend"], `${backend} runs networks only. A fit runs on simd, js or native`);
  }
  return {
    ...pick(flags, ["free", "each", "log", "sigma", "restarts", "iterations", "seed", "method", "rtol", "atol"]),
    ...(backend && { backend: backend === "js" || backend === "simd" ? backend : await loadBackend(backend) }),
    ...(corrector && { corrector: await (await import("../load/corrector.js")).loadCorrector(corrector) }),
  };
}

function fitJson(fit: ModelFit, earlier: readonly string[]): object {
  const { problem: _problem, compare: _compare, curves: _curves, cancelled, notes, warnings, ...figures } = fit;
  return {
    ...figures,
    notes: notes.map(respell),
    warnings: [...earlier, ...warnings].map(respell),
    interrupted: cancelled,
  };
}

export const run: Run = async ([model], flags) => {
  const { out, report } = await openOutputs({
    ...pick(flags, ["out", "report"]),
    inputs: [model, flags.corrector, ...(flags.data ?? [])],
    printing: flags.json ? "the JSON" : "the estimates",
  });
  const { problem, trajectories, warnings } = await loadModelAndObservations(model, flags);
  const names = Object.keys({ ...flags.free, ...flags.each });
  const textOf = out && modelWriter(model, problem, names);
  const options = await fitOptions(flags);
  if (names.length === 0) note("With no --free or --each, the model is only compared with the data.");

  const signal = catchFirstInterrupt();
  const fit = await withProgress((show) =>
    fitModel(problem, trajectories, { ...options, signal, onProgress: ({ phase, fraction }) => show(phase, fraction) }),
  );
  const setback = signal.aborted ? "interrupted" : fit.converged ? undefined : "failed";
  if (!flags.json) {
    const tables = [sharedTable(fit), groupTable(fit)].flatMap((table) => (table ? [alignColumns(table)] : []));
    await standardOutput.write(printable([...tables, `${misfitSentence(fit, flags.log ?? false)}\n`].join("\n")));
  }
  relay(fit);
  let file: string | null = null;
  if (out && textOf) {
    if (groupTable(fit)) note("For each name of --each, the model holds the median of the trajectories.");
    await out.write(textOf(fit.problem));
    file = await finish(out, setback ? "the model with the best estimates so far" : "the fitted model", setback);
  }
  if (flags.json) await printJson({ ...fitJson(fit, warnings), out: file });
  if (signal.aborted) return 128 + constants.signals[signal.reason as NodeJS.Signals];
  if (report) {
    const { fitReport } = await import("../report/fit-report.js");
    await report.write(fitReport({ fit, log: flags.log ?? false, warnings }));
    await finish(report, "the report", setback);
  }
  return fit.converged ? 0 : 1;
};
