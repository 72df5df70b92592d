import { InputError } from "./errors.js";
import { limits } from "./limits.js";
import { checkOptions, didYouMean } from "./names.js";
import { checkFinite, isList, show } from "./numbers.js";
import type { Problem, ProblemSpec } from "./problem.js";
import { copyOf } from "./vectors.js";

const NO_PARAMS = Object.freeze({});
const SHORT_NAME_LISTS = 128;
const defaultNameLists: (readonly string[])[] = [];

function defaultNames(count: number): readonly string[] {
  const names = defaultNameLists[count] ?? Object.freeze(Array.from({ length: count }, (_, i) => `y${i + 1}`));
  if (count <= SHORT_NAME_LISTS) defaultNameLists[count] = names;
  return names;
}

function checkStart(y0: ArrayLike<number>): void {
  if (!isList(y0) || y0.length === 0) {
    throw new InputError("The problem's y0 must be an array with one start value for each state, such as [1].");
  }
  if (y0.length > limits.states)
    throw new InputError(`The problem has ${y0.length} states; the limit is ${limits.states}.`);
  for (let i = 0; i < y0.length; i++) if (!Number.isFinite(y0[i])) checkFinite(`The start value y0[${i}]`, y0[i]);
}

/** Lists of names that passed, so that solving one problem many times checks its names once. */
const checkedNames = new WeakSet<readonly string[]>();

function checkStates(states: readonly string[], count: number): void {
  if (!Array.isArray(states) || states.length !== count) {
    throw new InputError(`The problem has ${count} start values, so its states must be a list of ${count} names.`);
  }
  if (checkedNames.has(states)) return;
  const seen = new Set<string>();
  for (const name of states) {
    if (typeof name !== "string" || name === "")
      throw new InputError(`A state's name must be text, not ${show(name)}.`);
    if (seen.has(name)) throw new InputError(`Two states are named "${name}". Rename one.`);
    seen.add(name);
  }
  checkedNames.add(states);
}

function checkParams(params: Readonly<Record<string, number>>): void {
  if (typeof params !== "object" || Array.isArray(params)) {
    throw new InputError("The problem's params must map names to numbers, such as { k: 2 }.");
  }
  for (const name in params) if (!Number.isFinite(params[name])) checkFinite(`The parameter "${name}"`, params[name]);
}

export function checkTimes(what: string, times: ArrayLike<number>): void {
  if (!isList(times)) throw new InputError(`${what} must be an array of times, not ${show(times)}.`);
  for (let i = 0; i < times.length; i++) if (!Number.isFinite(times[i])) checkFinite(`Entry ${i} of ${what}`, times[i]);
}

function checkProblem(spec: ProblemSpec): void {
  if (typeof spec?.f !== "function") {
    throw new InputError("A problem needs a function f(t, y, dydt, p), start values y0 and an end time t1.");
  }
  if (spec.jacobian !== undefined && typeof spec.jacobian !== "function") {
    throw new InputError("The problem's jacobian must be a function (t, y, out, p).");
  }
  if (spec.discontinuities !== undefined) checkTimes("the problem's discontinuities", spec.discontinuities);
  checkStart(spec.y0);
  const t0 = checkFinite("The start time t0", spec.t0 ?? 0);
  checkFinite("The length of the span", checkFinite("The end time t1", spec.t1) - t0);
  if (spec.states !== undefined) checkStates(spec.states, spec.y0.length);
  checkParams(spec.params ?? NO_PARAMS);
}

/** `defineProblem` for a caller that is done before the problem can change: one that lacks nothing is not copied. */
export function asProblem(spec: ProblemSpec): Problem {
  const isComplete =
    spec?.y0 instanceof Float64Array && typeof spec.t0 === "number" && spec.name && spec.states && spec.params;
  if (!isComplete) return defineProblem(spec);
  checkProblem(spec);
  return spec as Problem;
}

/** Checks a problem and fills in its defaults. Fields that it does not know are kept. */
export function defineProblem<S extends ProblemSpec>(spec: S): Omit<S, "y0" | "states" | "params"> & Problem {
  checkProblem(spec);
  const y0 = new Float64Array(spec.y0.length);
  for (let i = 0; i < y0.length; i++) y0[i] = spec.y0[i];
  const states = spec.states ?? defaultNames(y0.length);
  const filled = { y0, t0: spec.t0 ?? 0, name: spec.name ?? "problem", states, params: spec.params ?? NO_PARAMS };
  // Adding keys to a spread copy takes V8 microseconds, as long as many a whole solve.
  return Object.assign({}, spec, filled);
}

/** The parameters as `f` receives them. */
export function paramValues(problem: Pick<ProblemSpec, "params">): Float64Array {
  const values = Object.values(problem.params ?? NO_PARAMS) as number[];
  const p = new Float64Array(values.length);
  for (let i = 0; i < p.length; i++) p[i] = values[i];
  return p;
}

/** A state or a parameter of a problem. */
export interface Located {
  /** As the problem spells it. */
  readonly name: string;
  readonly kind: "state" | "param";
  readonly index: number;
}

/** Finds a state or parameter, ignoring letter case unless two names differ by nothing else. */
export function locateName(problem: Problem, name: string): Located {
  const params = Object.keys(problem.params);
  const all = [
    ...problem.states.map((state, index): Located => ({ name: state, kind: "state", index })),
    ...params.map((param, index): Located => ({ name: param, kind: "param", index })),
  ];
  const exact = all.filter((entry) => entry.name === name);
  const matches = exact.length > 0 ? exact : all.filter((entry) => entry.name.toLowerCase() === name.toLowerCase());
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    throw new InputError(
      `"${name}" could mean ${matches.map((entry) => `the ${entry.kind} "${entry.name}"`).join(" or ")}.`,
    );
  }
  const list = (names: readonly string[]): string => names.slice(0, 20).join(", ") + (names.length > 20 ? ", …" : "");
  throw new InputError(
    `"${name}" is not a state or a parameter of ${problem.name}.${didYouMean(name, [...problem.states, ...params])} ` +
      `Its states are ${list(problem.states)}${params.length > 0 ? `, and its parameters are ${list(params)}` : ""}.` +
      (problem.source === undefined ? "" : ` In a model file, a parameter is declared as par ${name}=…`),
  );
}

/** A copy of the problem with these start values and parameters. */
export function withValues<P extends Problem>(problem: P, places: readonly Located[], values: readonly number[]): P {
  const y0 = copyOf(problem.y0);
  const params = { ...problem.params };
  places.forEach((place, i) => {
    if (place.kind === "state") y0[place.index] = values[i];
    else params[place.name] = values[i];
  });
  const changed = { ...problem, y0, params };
  // A closed form holds for the original start and parameters only.
  return places.length > 0 && "exact" in changed ? { ...changed, exact: undefined } : changed;
}

export interface ProblemChanges {
  readonly t0?: number;
  readonly t1?: number;
  /** Start values and parameters, by name. */
  readonly set?: Readonly<Record<string, number>>;
}

/** A copy of the problem with another span, start or parameters. */
export function configure<P extends Problem>(problem: P, changes: ProblemChanges): P {
  checkOptions("configure", changes, ["t0", "t1", "set"]);
  const entries = Object.entries(changes.set ?? {});
  const changed = withValues(
    problem,
    entries.map(([name]) => locateName(problem, name)),
    entries.map(([name, value]) => checkFinite(`The value for "${name}"`, value)),
  );
  const t0 = checkFinite("The start time", changes.t0 ?? problem.t0);
  const t1 = checkFinite("The end time", changes.t1 ?? problem.t1);
  return t0 !== problem.t0 && "exact" in changed ? { ...changed, t0, t1, exact: undefined } : { ...changed, t0, t1 };
}
