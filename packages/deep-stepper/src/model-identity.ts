import { type Problem, paramValues } from "@deep-euler/ode-core";
import type { ModelIdentity, Probe } from "./corrector.js";
import { CorrectorError } from "./errors.js";

const PROBES = 32;
const FEWEST_PROBES = 3;
/** Far above the rounding of a reordered formula or another engine's exp, and far below any error worth training for. */
const PROBE_TOLERANCE = 1e-9;

/** The position of `name` among `names`: as spelled, or else in any letter case. */
export function indexOfName(names: readonly string[], name: string): number {
  const exact = names.indexOf(name);
  return exact >= 0 ? exact : names.findIndex((other) => other.toLowerCase() === name.toLowerCase());
}

/** Describes a model by its names, its parameters, and the values of `f` at an even spread of `points`. */
export function identifyModel(
  problem: Problem,
  points: readonly { readonly t: number; readonly y: ArrayLike<number>; readonly p: ArrayLike<number> }[],
): ModelIdentity {
  const probes: Probe[] = [];
  const count = Math.min(PROBES, points.length);
  for (let k = 0; k < count; k++) {
    const { t, y, p } = points[Math.floor((k * points.length) / count)];
    const dydt = new Float64Array(problem.states.length);
    problem.f(t, Float64Array.from(y), dydt, Float64Array.from(p));
    // Adding 0 turns −0, which JSON does not keep, into 0.
    const plain = (values: ArrayLike<number>): number[] => Array.from(values, (value) => value + 0);
    const probe = { t: t + 0, y: plain(y), p: plain(p), dydt: plain(dydt) };
    if ([t, ...probe.y, ...probe.p, ...probe.dydt].every(Number.isFinite)) probes.push(probe);
  }
  const { name, states, params, fingerprint } = problem;
  return { name, states: [...states], params: { ...params }, ...(fingerprint ? { fingerprint } : {}), probes };
}

function checkStates({ name, states }: ModelIdentity, problem: Problem): void {
  if (states.length === problem.states.length && states.every((state, i) => indexOfName(problem.states, state) === i)) {
    return;
  }
  throw new CorrectorError(
    `The corrector or dataset was made for other equations: ${name} has the states ${states.join(", ")}, but ${problem.name} has ` +
      `${problem.states.join(", ")}. Use the same states in the same order, or train for this model.`,
  );
}

/** `f` may be undefined outside the span, so probes there are used only when too few others are left. */
function usableProbes({ probes }: ModelIdentity, { t0, t1, autonomous }: Problem): readonly Probe[] {
  if (autonomous) return probes.map((probe) => ({ ...probe, t: t0 }));
  const inside = probes.filter(({ t }) => (t - t0) * (t1 - t) >= 0);
  return inside.length >= Math.min(FEWEST_PROBES, probes.length) ? inside : probes;
}

function checkEquations(identity: ModelIdentity, problem: Problem, positions: readonly number[]): void {
  const sizes = identity.states.map((_, i) =>
    identity.probes.reduce((largest, probe) => Math.max(largest, Math.abs(probe.dydt[i])), 0),
  );
  const p = paramValues(problem).slice();
  const y = new Float64Array(sizes.length);
  const dydt = new Float64Array(sizes.length);
  for (const probe of usableProbes(identity, problem)) {
    for (let k = 0; k < positions.length; k++) if (positions[k] >= 0) p[positions[k]] = probe.p[k];
    for (let i = 0; i < y.length; i++) y[i] = probe.y[i];
    problem.f(probe.t, y, dydt, p);
    const i = sizes.findIndex((size, j) => !(Math.abs(dydt[j] - probe.dydt[j]) <= PROBE_TOLERANCE * size));
    if (i >= 0) {
      throw new CorrectorError(
        `The corrector or dataset was made for other equations: at t = ${probe.t} and (${probe.y.join(", ")}), ${identity.states[i]}' was ` +
          `${probe.dydt[i]} in training and is ${dydt[i]} in ${problem.name}. Train again for these equations.`,
      );
    }
  }
  // Probes can miss a difference that is confined to a corner, such as a brief pulse.
  if (identity.fingerprint && problem.fingerprint && identity.fingerprint !== problem.fingerprint) {
    throw new CorrectorError(
      `The corrector or dataset was made for other equations: those of ${problem.name} are not written as they were in training. ` +
        "Restore them, or train again.",
    );
  }
}

/** Throws unless `problem` is the identified model. Only the parameters in `freeParams` may have other values. */
export function checkModel(identity: ModelIdentity, problem: Problem, freeParams: readonly string[]): void {
  checkStates(identity, problem);
  const names = Object.keys(problem.params);
  const changed: { name: string; trained: number; value: number }[] = [];
  const positions = Object.entries(identity.params).map(([name, trained]) => {
    const position = indexOfName(names, name);
    const free = indexOfName(freeParams, name) >= 0;
    if (position < 0) {
      // A fixed value may be written into `f` itself, and then the probes vouch for it.
      if (!free) return position;
      throw new CorrectorError(
        `The corrector or dataset was made for a model with the parameter ${name}, which ${problem.name} lacks.`,
      );
    }
    const value = problem.params[names[position]];
    if (!free && value !== trained) changed.push({ name, trained, value });
    return position;
  });
  if (changed.length > 0) {
    const list = (key: "trained" | "value"): string => changed.map((one) => `${one.name} = ${one[key]}`).join(", ");
    const [noun, pronoun] = changed.length > 1 ? ["parameters", "them"] : ["parameter", "it"];
    throw new CorrectorError(
      `The corrector or dataset was made for the fixed ${noun} ${list("trained")}, but here ${list("value")}. Set ${pronoun} back, or ` +
        `train again: on this model, or with ${changed.map(({ name }) => name).join(", ")} in \`vary\`.`,
    );
  }
  checkEquations(identity, problem, positions);
}
