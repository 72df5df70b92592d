import { existsSync } from "node:fs";
import { basename, extname } from "node:path";
import { pathToFileURL } from "node:url";
import {
  builtinProblems,
  configure,
  defineProblem,
  InputError,
  type Problem,
  type ProblemSpec,
} from "@deep-euler/ode-core";
import { suggestName } from "@deep-euler/ode-core/internal";
import { locateName } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { tableReader } from "@deep-euler/ode-lang/node";
import type { Flags } from "../flags/catalog.js";
import { readInput } from "../io/input-file.js";
import { relay } from "../io/messages.js";
import { describeError } from "../io/system-error.js";
import { limits } from "../limits.js";

/** A problem, with the `dt` option of its model file, and its start time before --from. */
export type LoadedModel = Problem & { readonly outputStep?: number; readonly modelT0?: number };

export function isModulePath(path: string): boolean {
  return /\.[cm]?js$/i.test(path);
}

async function importProblem(path: string): Promise<Problem> {
  if (!existsSync(path)) throw new InputError(`Cannot read the model ${path}: no such file or directory.`);
  try {
    const exported = await import(pathToFileURL(path).href);
    const spec: ProblemSpec = exported.default ?? exported.problem ?? exported;
    if (typeof spec.f !== "function")
      throw new Error("it exports no problem. Write: export default { f(t, y, dydt, p) {…}, y0: […], t1: … }");
    return defineProblem({ ...spec, name: spec.name ?? basename(path, extname(path)) });
  } catch (error) {
    throw new InputError(`Cannot load the model ${path}: ${describeError(error).replace(/\.?$/, ".")}`);
  }
}

async function readModel(word: string): Promise<LoadedModel> {
  if (isModulePath(word)) return importProblem(word);
  // A built-in name always means the built-in, whatever the folder holds. As text, it has a graph for the kernel.
  const builtin = Object.entries(builtinProblems).find(([name]) => name === word);
  if (builtin) return parseModel(builtin[1].source, { file: word });
  if (!/[./\\]/.test(word) && !existsSync(word)) {
    const names = Object.keys(builtinProblems);
    const guess = existsSync(`${word}.ode`) ? `${word}.ode` : suggestName(word, names);
    throw new InputError(
      `${word} is neither a file nor a built-in model (${names.join(", ")}).${guess ? ` Did you mean ${guess}?` : ""}`,
    );
  }
  const model = parseModel(await readInput(word, "model", limits.modelBytes), {
    file: word,
    readFile: tableReader(word),
  });
  relay(model);
  return model;
}

/** MODEL, with --from, --to and --set applied. */
export async function loadModel(
  word: string,
  flags: Pick<Flags, "from" | "to" | "set" | "vary">,
): Promise<LoadedModel> {
  const model = await readModel(word);
  const { from, to, set = {}, vary = {} } = flags;
  if (from !== undefined && to === undefined && (model.t1 - from) * (model.t1 - model.t0) <= 0 && from !== model.t0) {
    throw new InputError(`--from ${from} is not before the model's end time, ${model.t1}. Give --to as well.`);
  }
  const fixed = Object.keys(set).map((name) => locateName(model, name).name);
  const both = Object.keys(vary).find((name) => fixed.includes(locateName(model, name).name));
  if (both) throw new InputError(`${both} has both --set and --vary. Give it a value or a range.`);
  return configure({ ...model, modelT0: model.t0 }, { t0: from, t1: to, set });
}

/** Refuses a start value in --set where the command has no use for one. */
export function refuseSetStarts(problem: Problem, flags: Flags, reason: string): void {
  const state = Object.keys(flags.set ?? {}).find((name) => locateName(problem, name).kind === "state");
  if (state) throw new InputError(`--set ${state} gives a start value, but ${reason}.`);
}
