import { constants } from "node:os";
import { fitModel, learnTerm, type ModelFit, type ModelFitOptions, type TermFit } from "@deep-euler/ode-fit";
import { groupTable, misfitSentence, sharedTable } from "../fitting/estimate-tables.js";
import { modelWriter } from "../fitting/model-text.js";
import { type Flags, pick, refuse, singleStep } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { finish } from "../io/finish.js";
import { alignColumns } from "../io/format.js";
import { catchFirstInterrupt } from "../io/interrupt.js";
import { note, printable, relay, respell, warn } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { printJson, standardOutput } from "../io/output.js";
import { withProgress } from "../io/progress.js";
import { loadBackend } from "../load/backend.js";
import { loadModelAndObservations } from "../load/observations.js";

const LEARN_FLAGS = ["into", "hidden", "base", "step"] as const;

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

function fitJson(fit: ModelFit): object {
  const { problem: _problem, compare: _compare, curves: _curves, cancelled, notes, warnings, ...figures } = fit;
  return { ...figures, notes: notes.map(respell), warnings: warnings.map(respell), interrupted: cancelled };
}

function resultJson(result: ModelFit & Partial<TermFit>): object {
  const { plain, term, heldOut, corrector, correctorRms, ...fit } = result;
  if (!plain) return fitJson(fit);
  const { base, step } = corrector?.info ?? {};
  const learned = { kept: term !== undefined, inputs: term?.inputs, outputs: term?.outputs, heldOut };
  return {
    ...fitJson(fit),
    term: { ...learned, correctorRms, base: base?.name, step: step?.[0] },
    plain: fitJson(plain),
  };
}

function checkFlags(flags: Flags): void {
  if (flags.learn === undefined) refuse(flags, LEARN_FLAGS, "shapes a learned term, so it needs --learn");
  else refuse(flags, ["corrector"], "fits with a corrector that exists, and --learn makes one. Give one of the two");
  if (flags.learn !== undefined && flags.out === undefined && (flags.free || flags.each)) {
    warn("The corrector will be for the model with the estimates in place. --out writes that model.");
  }
}

export const run: Run = async ([model], flags) => {
  checkFlags(flags);
  const { out, learn, report } = await openOutputs({
    ...pick(flags, ["out", "learn", "report"]),
    inputs: [model, flags.corrector, ...(flags.data ?? [])],
    printing: flags.json ? "the JSON" : "the estimates",
  });
  const { problem, trajectories, warnings } = await loadModelAndObservations(model, flags);
  const names = Object.keys({ ...flags.free, ...flags.each });
  const textOf = out && modelWriter(model, problem, names);
  const given = await fitOptions(flags);
  if (names.length === 0 && !learn) note("With no --free or --each, the model is only compared with the data.");

  const signal = catchFirstInterrupt("fit");
  const fit = await withProgress((show): Promise<ModelFit & Partial<TermFit>> => {
    const options: ModelFitOptions = { ...given, signal, onProgress: ({ phase, fraction }) => show(phase, fraction) };
    if (!learn) return fitModel(problem, trajectories, options);
    return learnTerm(problem, trajectories, { ...options, ...pick(flags, LEARN_FLAGS), step: singleStep(flags) });
  });
  const setback = signal.aborted ? "interrupted" : fit.converged ? undefined : "failed";
  if (!flags.json) {
    const tables = [sharedTable(fit), groupTable(fit)].flatMap((table) => (table ? [alignColumns(table)] : []));
    await standardOutput.write(printable([...tables, `${misfitSentence(fit, flags.log ?? false)}\n`].join("\n")));
  }
  relay(fit);
  const files: { out: string | null; learn?: string | null } = { out: null, learn: learn && null };
  if (out && textOf) {
    if (groupTable(fit)) note("For each name of --each, the model holds the median of the trajectories.");
    await out.write(textOf(fit.problem));
    files.out = await finish(out, setback ? "the model with the best estimates so far" : "the fitted model", setback);
  }
  if (learn && fit.corrector) {
    await learn.write((await import("@deep-euler/lte-onnx")).writeCorrector(fit.corrector));
    files.learn = await finish(learn, "the corrector", setback);
  } else if (learn) note(`No corrector was written to ${learn.name}.`);
  if (flags.json) await printJson({ ...resultJson({ ...fit, warnings: [...warnings, ...fit.warnings] }), ...files });
  if (signal.aborted) return 128 + constants.signals[signal.reason as NodeJS.Signals];
  if (report) {
    const { fitReport } = await import("../report/fit-report.js");
    await report.write(fitReport({ fit, log: flags.log ?? false, warnings }));
    await finish(report, "the report", setback);
  }
  return fit.converged ? 0 : 1;
};
