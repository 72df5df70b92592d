import type { Corrector } from "@deep-euler/deep-stepper";
import { type Problem, type Solution, type SolveOptions, solve, solveAsync } from "@deep-euler/ode-core";
import { paramsOverTime } from "@deep-euler/ode-core/internal";
import { withMeasures } from "@deep-euler/ode-lang";
import { type Flags, pick, refuse, singleStep } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { checkStepping } from "../flags/stepping.js";
import { csvHeader, csvNumber } from "../io/csv.js";
import { finish } from "../io/finish.js";
import { counted, numberText } from "../io/format.js";
import { complain, note, relay, warn } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { type Output, printJson, standardOutput } from "../io/output.js";
import { loadBackend } from "../load/backend.js";
import { type LoadedModel, loadModel } from "../load/model.js";
import { withInputs } from "../load/observations.js";

const DEFAULT_METHOD = "auto";
const CHARACTERS_PER_WRITE = 2 ** 16;

function columnNames(problem: Problem): string[] {
  return ["t", ...problem.states, ...(problem.aux?.names ?? [])];
}

function* tableRows(problem: Problem, { t, y }: Solution): Generator<number[]> {
  const paramsAt = paramsOverTime(problem);
  const aux = new Float64Array(problem.aux?.names.length ?? 0);
  for (let k = 0; k < t.length; k++) {
    problem.aux?.evaluate(t[k], y[k], aux, paramsAt(t[k]));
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

async function loadProblem(model: string, flags: Flags): Promise<LoadedModel> {
  const loaded = await withInputs(await loadModel(model, flags), flags);
  return flags.measure ? withMeasures(loaded, flags.measure) : loaded;
}

/** Standard output may hold the CSV, so measures go beside the messages. */
function printMeasures({ measures = [] }: Problem, values: Readonly<Record<string, number>>): void {
  for (const { name, kind } of measures) {
    const isNever = kind === "first" && Number.isNaN(values[name]);
    note(`${name} = ${isNever ? "NaN (never)" : numberText(values[name], 10)}`);
  }
}

function undefinedMeasures({ measures = [] }: Problem, { success, measures: values = {} }: Solution): string[] {
  const bad = measures.filter(({ name, kind }) => success && kind !== "first" && !Number.isFinite(values[name]));
  return bad.map(
    ({ name }) =>
      `The measure ${name} is ${values[name]}, because its formula is not finite somewhere along the solution. Check its divisions, roots and logarithms.`,
  );
}

function measuresAtStart({ measures = [], t0 }: Problem, { measures: values = {} }: Solution): string[] {
  const atStart = measures.filter(({ name, kind }) => kind === "first" && values[name] === t0);
  return atStart.map(
    ({ name }) =>
      `${name} is the start time, because its condition already holds there. For the first time after T at which A>B, write first(min(A-B,t-T)>0).`,
  );
}

export const run: Run = async ([model], flags) => {
  checkStepping(flags);
  if (flags.corrector === undefined && (flags.backend === "simd" || flags.backend === "native")) {
    refuse(flags, ["backend"], `${flags.backend} runs a network or an ensemble, so here it needs --corrector`);
  }
  if (/\.parquet$/i.test(flags.out ?? ""))
    refuse(flags, ["out"], "is CSV here; only ensemble writes Parquet. Name it F.csv");
  const step = singleStep(flags);
  const { out, report } = await openOutputs({
    ...pick(flags, ["out", "report"]),
    inputs: [model, flags.corrector, ...(flags.data ?? [])],
    printing: flags.json ? "the JSON" : flags.out === undefined ? "the CSV" : undefined,
  });
  const problem = await loadProblem(model, flags);
  const corrector =
    flags.corrector === undefined
      ? undefined
      : await (await import("../load/corrector.js")).loadCorrector(flags.corrector);

  const method = flags.method ?? corrector?.info.base.name ?? DEFAULT_METHOD;
  const adaptive = step === undefined && !corrector;
  const every = flags.every ?? (adaptive ? problem.outputStep : undefined);
  const options = { ...pick(flags, ["rtol", "atol", "dtMax", "maxSteps"]), method, step, every };
  const solution = corrector ? await solveCorrected(problem, corrector, flags, options) : solve(problem, options);
  const { status, success, message, stats, fallbacks, measures } = solution;
  const warnings = [
    ...solution.warnings,
    ...undefinedMeasures(problem, solution),
    ...measuresAtStart(problem, solution),
  ];
  relay({ warnings });
  if (fallbacks > 0 && warnings.length === 0)
    warn(`The guard handed ${counted(fallbacks, "step")} to a classical method.`);
  if (!success) complain(message);
  else if (status === "event" && !flags.json) note(message);

  const setback = success ? undefined : "partial";
  const table = out ?? (flags.json ? undefined : standardOutput);
  if (table) {
    await writeRows(table, problem, solution);
    await finish(table, counted(solution.t.length, "row"), setback);
  }
  if (measures && success && !flags.json) printMeasures(problem, measures);
  if (flags.json) {
    const events = problem.events?.length ? solution.events.map(({ name, t }) => ({ name, t })) : undefined;
    const final = Object.fromEntries(problem.states.map((name, i) => [name, solution.end.y[i]]));
    await printJson({
      ...{ status, success, message, method, backend: solution.backend ?? "js", ...stats, fallbacks, warnings },
      ...{ endTime: solution.end.t, final, measures, events, columns: columnNames(problem) },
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
