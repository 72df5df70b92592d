import type { Corrector } from "@deep-euler/deep-stepper";
import { type Problem, paramValues, type Solution, type SolveOptions, solve, solveAsync } from "@deep-euler/ode-core";
import { type Flags, pick, refuse, singleStep } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { checkStepping } from "../flags/stepping.js";
import { csvHeader, csvNumber } from "../io/csv.js";
import { finish } from "../io/finish.js";
import { counted } from "../io/format.js";
import { complain, relay, warn } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { type Output, printJson, standardOutput } from "../io/output.js";
import { loadBackend } from "../load/backend.js";
import { loadModel } from "../load/model.js";

const DEFAULT_METHOD = "tsit5";
const CHARACTERS_PER_WRITE = 2 ** 16;

function columnNames(problem: Problem): string[] {
  return ["t", ...problem.states, ...(problem.aux?.names ?? [])];
}

function* tableRows(problem: Problem, { t, y }: Solution): Generator<number[]> {
  const p = paramValues(problem);
  const aux = new Float64Array(problem.aux?.names.length ?? 0);
  for (let k = 0; k < t.length; k++) {
    problem.aux?.evaluate(t[k], y[k], aux, p);
    yield [t[k], ...y[k], ...aux];
  }
}

async function writeRows(output: Output, problem: Problem, solution: Solution): Promise<void> {
  let text = csvHeader(columnNames(problem));
  for (const row of tableRows(problem, solution)) {
    text += `${row.map(csvNumber).join(",")}\n`;
    if (text.length < CHARACTERS_PER_WRITE) continue;
    await output.write(text);
    text = "";
  }
  await output.write(text);
}

async function solveCorrected(
  problem: Problem,
  corrector: Corrector,
  flags: Flags,
  options: SolveOptions,
): Promise<Solution> {
  const { deepStepper } = await import("@deep-euler/deep-stepper");
  const session = await (await loadBackend(flags.backend ?? "js")).load(corrector);
  try {
    const method = deepStepper(options.method ?? corrector.info.base.name, corrector, { guard: flags.guard, session });
    return await (session.synchronous ? solve : solveAsync)(problem, { ...options, method });
  } finally {
    await session.dispose();
  }
}

export const run: Run = async ([model], flags) => {
  checkStepping(flags);
  if (flags.corrector === undefined && flags.backend === "simd") {
    refuse(flags, ["backend"], "simd runs a network or an ensemble, so here it needs --corrector");
  }
  const step = singleStep(flags);
  const { out, report } = await openOutputs({
    ...pick(flags, ["out", "report"]),
    inputs: [model, flags.corrector],
    printing: flags.json ? "the JSON" : flags.out === undefined ? "the CSV" : undefined,
  });
  const problem = await loadModel(model, flags);
  const corrector =
    flags.corrector === undefined
      ? undefined
      : await (await import("../load/corrector.js")).loadCorrector(flags.corrector);

  const method = flags.method ?? corrector?.info.base.name ?? DEFAULT_METHOD;
  const adaptive = step === undefined && !corrector;
  const every = flags.every ?? (adaptive ? problem.outputStep : undefined);
  const options = { ...pick(flags, ["rtol", "atol", "dtMax", "maxSteps"]), method, step, every };
  const solution = corrector ? await solveCorrected(problem, corrector, flags, options) : solve(problem, options);
  const { status, success, message, stats, fallbacks, warnings } = solution;
  relay(solution);
  if (fallbacks > 0 && warnings.length === 0)
    warn(`The guard handed ${counted(fallbacks, "step")} to a classical method.`);
  if (!success) complain(message);

  const setback = success ? undefined : "partial";
  const table = out ?? (flags.json ? undefined : standardOutput);
  if (table) {
    await writeRows(table, problem, solution);
    await finish(table, counted(solution.t.length, "row"), setback);
  }
  if (flags.json) {
    const final = Object.fromEntries(problem.states.map((name, i) => [name, solution.end.y[i]]));
    await printJson({
      ...{ status, success, message, method, backend: solution.backend ?? "js", ...stats, fallbacks, warnings },
      ...{ endTime: solution.end.t, final, columns: columnNames(problem) },
      rows: out ? undefined : [...tableRows(problem, solution)],
    });
  }
  if (report) {
    const { solveReport } = await import("../report/solve-report.js");
    await report.write(solveReport({ problem, solution, corrector, method, step }));
    await finish(report, "the report", setback);
  }
  return success ? 0 : 1;
};
