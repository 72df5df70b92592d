import { createHash } from "node:crypto";
import { pathToFileURL } from "node:url";
import { InputError, type Problem, paramValues } from "@deep-euler/ode-core";
import { locateName } from "@deep-euler/ode-core/sampling";
import type { EnsembleResult, MemberOptions, SolverOptions, Starts } from "@deep-euler/ode-ensemble";
import { solveEnsemble } from "@deep-euler/ode-ensemble/node";
import { describeEnsemble } from "../describe-ensemble.js";
import { TABLE_FLAGS } from "../flags/catalog/tables.js";
import { type Flags, pick, refuse, singleStep } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { checkStepping } from "../flags/stepping.js";
import { finish } from "../io/finish.js";
import { counted } from "../io/format.js";
import { readInput } from "../io/input-file.js";
import { complain, note, relay, respell } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { printJson, standardOutput } from "../io/output.js";
import { withProgress } from "../io/progress.js";
import { loadBackend } from "../load/backend.js";
import { loadCorrector } from "../load/corrector.js";
import { isModulePath, loadModel } from "../load/model.js";
import { MemberSample } from "../report/member-sample.js";

function checkMembers(flags: Flags): void {
  if (flags.starts !== undefined) {
    refuse(flags, ["vary", "count"], "draws members, but --starts lists them. Leave out one of the two");
    return;
  }
  refuse(flags, TABLE_FLAGS, "says how to read a table, so it needs --starts");
  if (!flags.vary || flags.count === undefined) {
    throw new InputError("An ensemble needs members: give --vary NAME=LO..HI and --count N, or --starts F.csv.");
  }
}

async function loadStarts(name: string, problem: Problem, flags: Flags): Promise<Starts> {
  const { readStarts } = await import("@deep-euler/lte-dataset");
  const { datasetLimits } = await import("@deep-euler/lte-dataset/internal");
  const data = await readInput(name, "table", datasetLimits.fileBytes);
  const { names, values, notes } = await readStarts({ name, data }, problem, pick(flags, TABLE_FLAGS));
  relay({ notes });
  const both = Object.keys(flags.set ?? {}).find((word) => names.includes(locateName(problem, word).name));
  if (both) throw new InputError(`--set ${both} would have no effect, because ${name} has a column for it.`);
  return { names, values };
}

/** The text of a function leaves out the constants around it, so some of its values go with it. */
function behaviourOf(problem: Problem): string {
  const { f, y0, t0, t1 } = problem;
  const values = [0, 0.37, 0.83].map((share) => {
    const dydt = new Float64Array(y0.length);
    const y = y0.map((start, i) => start + (share * (Math.abs(start) || 1)) / (2 + i));
    try {
      f(t0 + share * (t1 - t0), y, dydt, paramValues(problem));
    } catch {
      // No member need ever come to this state.
      return [];
    }
    // Machines may differ in the last digits.
    return Array.from(dydt, (value) => value.toPrecision(9));
  });
  return `${f} ${values}`;
}

/** The same for all shards of one run, and for no others, so that `merge` can tell which belong together. */
function runIdentity(problem: Problem, options: MemberOptions & SolverOptions): string {
  const { fingerprint = behaviourOf(problem), y0, params, t0, t1 } = problem;
  const { starts, seed = 0, shard: _shard, backend: _backend, ...settings } = options;
  const hash = createHash("sha256").update(
    JSON.stringify([fingerprint, y0, params, t0, t1, seed, starts?.names, settings]),
  );
  if (starts) hash.update(Float64Array.from(starts.values));
  return hash.digest("hex").slice(0, 16);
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
  const step = singleStep(flags);
  const { out, report } = await openOutputs({
    ...pick(flags, ["out", "report"]),
    inputs: [model, flags.corrector, flags.starts],
    printing: flags.json ? "the JSON" : flags.out === undefined ? "the CSV" : undefined,
  });
  const problem = await loadModel(model, flags);
  const { backend, shard } = flags;
  const options: MemberOptions & SolverOptions = {
    ...pick(flags, ["vary", "count", "seed", "shard", "method", "rtol", "atol", "maxSteps", "precision", "guard"]),
    step,
    starts: flags.starts === undefined ? undefined : await loadStarts(flags.starts, problem, flags),
    corrector: flags.corrector === undefined ? undefined : await loadCorrector(flags.corrector),
    backend: backend === "onnxruntime" || backend === "tfjs" ? await loadBackend(backend) : backend,
  };
  if (options.corrector?.info.source === "measurements" && flags.audit) {
    refuse(
      flags,
      ["audit"],
      "compares with the model, from which a corrector trained on measurements is meant to differ",
    );
  }

  const table = out ?? (flags.json ? undefined : standardOutput);
  const sample = report && new MemberSample();
  // A bar would be drawn into the rows.
  const quiet = table === standardOutput && process.stdout.isTTY;
  const result = await withProgress((show) =>
    solveEnsemble(problem, {
      ...options,
      ...pick(flags, ["threads", "audit"]),
      problemUrl: isModulePath(model) ? pathToFileURL(model) : undefined,
      onCsv: table && ((bytes) => table.write(bytes)),
      onChunk: sample && ((chunk) => sample.add(chunk)),
      onProgress: quiet ? undefined : (done, total) => show("solving", done / total, counted(done, "member")),
    }),
  );

  relay(result);
  if (!flags.json) note(describeEnsemble(result));
  const failed = failure(result, flags);
  if (failed) complain(failed);
  const setback = failed ? "partial" : undefined;
  if (table) await finish(table, counted(result.count, "row"), setback);
  if (flags.json) {
    await printJson({
      ...result,
      warnings: result.warnings.map(respell),
      shard: shard && { ...shard, run: runIdentity(problem, options) },
    });
  }
  if (report && sample) {
    const { ensembleReport } = await import("../report/ensemble-report.js");
    await report.write(await ensembleReport({ problem, options, result, sample }));
    await finish(report, "the report", setback);
  }
  return failed ? 1 : 0;
};
