import { pathToFileURL } from "node:url";
import { InputError, type Problem } from "@deep-euler/ode-core";
import { locateName } from "@deep-euler/ode-core/sampling";
import type { EnsembleResult } from "@deep-euler/ode-ensemble";
import { type NodeEnsembleOptions, solveEnsemble } from "@deep-euler/ode-ensemble/node";
import { describeEnsemble, describeFindings } from "../describe-ensemble.js";
import { longRunHint } from "../ensemble/long-run-hint.js";
import { type RunOptions, runIdentity } from "../ensemble/run-identity.js";
import { TABLE_FLAGS } from "../flags/catalog/tables.js";
import { type Flags, pick, refuse, singleStep } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { checkStepping } from "../flags/stepping.js";
import { finish } from "../io/finish.js";
import { counted } from "../io/format.js";
import { complain, note, relay, respell } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { printJson, standardOutput } from "../io/output.js";
import { withProgress } from "../io/progress.js";
import { loadBackend } from "../load/backend.js";
import { loadCorrector } from "../load/corrector.js";
import { isModulePath, loadModel } from "../load/model.js";
import { withInputs } from "../load/observations.js";

function checkMembers(flags: Flags): void {
  if (flags.starts !== undefined) {
    const drawing = ["vary", "count", "grid", "design", "sensitivity"] as const;
    refuse(flags, drawing, "draws members, but --starts lists them. Leave out one of the two");
    return;
  }
  if (!flags.data) refuse(flags, TABLE_FLAGS, "says how to read a table, so it needs --starts or --data");
  if (flags.vary ? flags.count === undefined : !flags.grid) {
    throw new InputError(
      "An ensemble needs members: give --vary NAME=LO..HI and --count N, --grid NAME=LO..HI:N, or --starts F.csv.",
    );
  }
}

function setAmong(names: readonly string[], problem: Problem, flags: Flags): string | undefined {
  const spelled = names.map((name) => locateName(problem, name).name);
  return Object.keys(flags.set ?? {}).find((word) => spelled.includes(locateName(problem, word).name));
}

async function loadRun(word: string, flags: Flags): Promise<{ problem: Problem; options: RunOptions }> {
  const { backend } = flags;
  const model = await loadModel(word, pick(flags, ["from", "to", "set", "vary"]));
  const gridded = Object.keys(flags.grid ?? {});
  const both = setAmong(gridded, model, flags);
  if (both) throw new InputError(`${both} has both --set and --grid. Give it a value or a grid.`);
  const starts =
    flags.starts === undefined
      ? undefined
      : await (await import("../load/starts.js")).loadStarts(flags.starts, model, flags);
  const options = {
    ...pick(flags, ["vary", "count", "design", "grid", "seed", "shard", "every", "sensitivity"]),
    ...pick(flags, ["method", "rtol", "atol", "dtMax", "maxSteps", "precision", "guard"]),
    step: singleStep(flags),
    measures: flags.measure,
    starts,
    corrector: flags.corrector === undefined ? undefined : await loadCorrector(flags.corrector),
    backend: backend === undefined || backend === "js" || backend === "simd" ? backend : await loadBackend(backend),
  };
  if (options.corrector?.info.source === "measurements" && flags.audit) {
    refuse(
      flags,
      ["audit"],
      "compares with the model, from which a corrector trained on measurements is meant to differ",
    );
  }
  return { problem: await withInputs(model, flags, starts?.names ?? gridded), options };
}

/** Some failed members are part of an ensemble's result. It has failed when none is left, or the guard was to stop it. */
function failure({ count, failures }: EnsembleResult, flags: Flags): string | undefined {
  if (failures === 0) return undefined;
  if (failures === count) return "Every member failed.";
  return flags.guard === "error" ? `${counted(failures, "member")} stopped under --guard error.` : undefined;
}

export const run: Run = async ([model], flags) => {
  checkStepping(flags);
  checkMembers(flags);
  const { out, report } = await openOutputs({
    ...pick(flags, ["out", "report"]),
    inputs: [model, flags.corrector, flags.starts, ...(flags.data ?? [])],
    printing: flags.json ? "the JSON" : flags.out === undefined ? "the CSV" : undefined,
  });
  const { problem, options } = await loadRun(model, flags);
  const table = out ?? (flags.json ? undefined : standardOutput);
  const reporter = report && new (await import("../report/ensemble-report.js")).EnsembleReport(problem, options);
  // A bar would be drawn into the rows.
  const quiet = table === standardOutput && process.stdout.isTTY;
  const hint = longRunHint(problem, flags);
  const solve = (label: string, more: NodeEnsembleOptions): Promise<EnsembleResult> =>
    withProgress((show) =>
      solveEnsemble(problem, {
        ...options,
        ...pick(flags, ["threads", "audit"]),
        problemUrl: isModulePath(model) ? pathToFileURL(model) : undefined,
        onProgress: (done, total) => {
          hint(done / total);
          if (!quiet) show(label, done / total, counted(done, "member"));
        },
        ...more,
      }),
    );
  const result = await solve("solving", {
    quantiles: Boolean(flags.json || report || (flags.measure && !flags.every)),
    histograms: report !== undefined,
    [/\.parquet$/i.test(flags.out ?? "") ? "onParquet" : "onCsv"]: table && ((bytes: Uint8Array) => table.write(bytes)),
    onChunk: reporter && ((chunk) => reporter.add(chunk)),
  });

  relay(result);
  if (!flags.json) note([describeEnsemble(result), ...describeFindings(result)].join("\n\n"));
  const failed = failure(result, flags);
  if (failed) complain(failed);
  const setback = failed ? "partial" : undefined;
  if (table) await finish(table, counted(result.count * (result.overTime?.t.length ?? 1), "row"), setback);
  if (flags.json) {
    const { histograms: _histograms, ...printed } = result;
    const shard = flags.shard && { ...flags.shard, run: runIdentity(problem, options) };
    await printJson({ ...printed, warnings: result.warnings.map(respell), shard });
  }
  if (report && reporter) {
    await report.write(await reporter.render(result, (more) => solve("drawing", more)));
    await finish(report, "the report", setback);
  }
  return failed ? 1 : 0;
};
