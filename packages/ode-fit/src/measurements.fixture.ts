import { configure, type Problem, paramValues, referenceSolve } from "@deep-euler/ode-core";
import { createRandom } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";

export const drug = parseModel("gut'=-ka*gut\nc'=ka*gut/v-ke*c\npar ka=1.5,ke=0.1,v=0.5\ninit gut=4");
export const drugTimes = [0.25, 0.5, 1, 2, 3.5, 5, 7, 9, 12, 24];

export const times = (count: number, step: number) => Array.from({ length: count }, (_, k) => (k + 1) * step);
export const set = <P extends Problem>(problem: P, values: Record<string, number>) =>
  configure(problem, { set: values });

/** Synthetic measurements of the named states or aux quantities, each with this much Gaussian noise. */
export function measure(problem: Problem, t: number[], noise: Record<string, number>, seed = 0) {
  const random = createRandom(seed, "test noise");
  const { y } = referenceSolve({ ...problem, t1: t[t.length - 1] }, { tEval: t, rtol: 1e-10 });
  const names = [...problem.states, ...(problem.aux?.names ?? [])];
  const rows = y.map((row, k) => {
    const aux = new Float64Array(problem.aux?.names.length ?? 0);
    problem.aux?.evaluate(t[k], row, aux, paramValues(problem));
    return [...row, ...aux];
  });
  const observed = Object.entries(noise).map(([name, level]) => ({
    name,
    t,
    values: rows.map((row) => row[names.indexOf(name)] + level * random.normal()),
  }));
  return { observed, schedule: problem.schedule };
}

/** The largest relative difference from the wanted values. */
export function miss(found: Readonly<Record<string, number>>, wanted: Readonly<Record<string, number>>) {
  return Math.max(...Object.entries(wanted).map(([name, value]) => Math.abs(found[name] / value - 1)));
}
