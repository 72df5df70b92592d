import type { ObservedTrajectory } from "@deep-euler/lte-dataset";
import { configure, InputError, type Problem } from "@deep-euler/ode-core";
import { locateName } from "@deep-euler/ode-core/sampling";
import { INPUT_FLAGS, SERIES_FLAGS, TABLE_FLAGS } from "../flags/catalog/tables.js";
import { type Flags, pick, refuse } from "../flags/catalog.js";
import { relay } from "../io/messages.js";
import { type LoadedModel, loadModel } from "./model.js";

const READING_FLAGS = [...TABLE_FLAGS, ...SERIES_FLAGS, ...INPUT_FLAGS] as const;

/** Loaded on use, so that a solve without --data does not pay for the table readers. */
async function loadReaders(): Promise<typeof import("@deep-euler/lte-dataset") & typeof import("./table-files.js")> {
  return { ...(await import("@deep-euler/lte-dataset")), ...(await import("./table-files.js")) };
}

/** For a fit: the model with --set applied, spanning from its start or --from to the last measurement, and --data. */
export async function loadModelAndObservations(
  word: string,
  flags: Flags,
): Promise<{ problem: LoadedModel; trajectories: readonly ObservedTrajectory[]; warnings: readonly string[] }> {
  const { readObservations, readTableFiles, refuseOverriddenSet } = await loadReaders();
  const model = await loadModel(word, pick(flags, ["set"]));
  const files = await readTableFiles(flags.data ?? []);
  const observations = await readObservations(files, model, pick(flags, [...READING_FLAGS, "from", "to"]));
  relay(observations);
  const { trajectories, warnings } = observations;
  refuseOverriddenSet(
    model,
    flags,
    trajectories.map(({ params, starts }) => Object.keys({ ...params, ...starts })),
  );
  const t0 = flags.from ?? model.t0;
  const last = trajectories
    .flatMap(({ observed }) => observed)
    .reduce((most, { t }) => Math.max(most, t[t.length - 1]), t0);
  if (last === t0) throw new InputError(`Every measurement is at the start, ${t0}, so there is no trajectory to fit.`);
  return { problem: configure(model, { t0, t1: last }), trajectories, warnings };
}

/**
 * For solve and ensemble: the problem with the doses and signals of --data, and with the parameters and starts that its
 * columns give. Names that --set, --vary or `varied` decide are not taken from columns.
 */
export async function withInputs<P extends Problem & { readonly modelT0?: number }>(
  problem: P,
  flags: Flags,
  varied: readonly string[] = [],
): Promise<P> {
  if (!flags.data) {
    const stray = flags.starts === undefined ? READING_FLAGS : [...INPUT_FLAGS, ...SERIES_FLAGS];
    refuse(flags, stray, "says how to read a table, so it needs --data");
    return problem;
  }
  if (!flags.dose && !flags.signal)
    throw new InputError("--data gives doses and signals here, so it needs --dose or --signal.");
  if (problem.t1 < problem.t0)
    throw new InputError("Doses and signals cannot be applied backward in time. Make --to later than the start.");
  const spelled = (words: readonly string[]): string[] => words.map((word) => locateName(problem, word).name);
  const decided = spelled([...Object.keys({ ...flags.set, ...flags.vary }), ...varied]);
  const signals = Object.keys(flags.signal ?? {}).map((word) => word.toLowerCase());
  const clash = decided.find((name) => signals.includes(name.toLowerCase()));
  if (clash && !spelled(Object.keys(flags.set ?? {})).includes(clash)) {
    throw new InputError(
      `${clash} is both varied and a --signal. Multiply the signal by another parameter, and vary that.`,
    );
  }
  const named = Object.keys(flags.columns ?? {}).map((word) => word.toLowerCase());
  const ignored = decided.map((name) => (problem.states.includes(name) ? `${name}(0)` : name));
  const twice = ignored.find((name) => named.includes(name.toLowerCase()));
  if (twice)
    throw new InputError(
      `${twice} has both a column in --columns and a value or range of its own. Leave out one of the two.`,
    );
  const columns = { ...flags.columns, ...Object.fromEntries(ignored.map((name) => [name, "none"])) };

  const { readInputs, readTableFiles } = await loadReaders();
  const model = configure(problem, { t0: problem.modelT0 ?? problem.t0 });
  const options = { ...pick(flags, [...READING_FLAGS, "from"]), columns };
  const inputs = await readInputs(await readTableFiles(flags.data), model, options);
  const { trajectories } = inputs;
  if (trajectories.length > 1) {
    const remedy =
      flags.data.length > 1 ? "Give one file" : `Choose one, as with --where ${flags.group}=${trajectories[0].label}`;
    throw new InputError(
      `--data holds ${trajectories.length} trajectories, and the model is run on the inputs of one. ${remedy}.`,
    );
  }
  const [{ params, starts, schedule = [] }] = trajectories;
  const late = schedule.filter(({ t, doses }) => t > problem.t1 || (doses && t === problem.t1)).length;
  const notes =
    late > 0
      ? [
          `The inputs go on to t = ${schedule[schedule.length - 1].t}, and the run ends at ${problem.t1}. --to sets its end.`,
        ]
      : [];
  relay({ notes: [...inputs.notes, ...notes], warnings: inputs.warnings });
  const all = [...(problem.schedule ?? []), ...schedule].sort((a, b) => a.t - b.t);
  return { ...configure(problem, { set: { ...params, ...starts } }), schedule: all };
}
