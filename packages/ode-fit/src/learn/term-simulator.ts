import { ComputationError, defineProblem, type Problem, rosenbrock, type Stepper, tsit5 } from "@deep-euler/ode-core";
import { applyEntry, endOf, legsOf, type Protocol } from "../data/experiment.js";
import type { Solves } from "../estimate/descend.js";
import { type Linearized, MOST_STEPS } from "../simulate/simulator.js";
import { outputReader } from "../simulate/single-solves.js";
import { followSlopes, INSET, type StepObserver, type TermSolve } from "./follow-slopes.js";
import { TermNetwork, type TermShape, weightCount } from "./term-network.js";

/** How the model with a term is stepped. */
export interface Stepping {
  readonly method: Stepper;
  /** Values of each state that count as small. */
  readonly sizes: Float64Array;
  /** A solve fails after this many attempts at a step. */
  readonly attempts: number;
}

/** Far below the noise of measurements, and below the gains for which a fit goes on. */
export const TRAINING_RTOL = 1e-5;
/** The usual step control: aim a little short, and bound the factor from one step to the next. */
const SAFETY = 0.85;
const MOST_CHANGE = 5;
/** Weights that make a solve this many times as costly as the model's own are rejected. */
const MOST_SLOWDOWN = 20;
const LEAST_ATTEMPTS = 200;
/** What a step of rosenbrock costs, in steps of tsit5. */
const STIFF_STEP_COST = 3;

/**
 * Steps to each row and each entry of the schedule. It keeps its step size past them and shows every step to an observer,
 * which `solve` does not, and a signal that changes at each row would otherwise cost several times as much.
 */
function walk(
  problem: Problem,
  { method, sizes, attempts: most }: Stepping,
  protocol: Protocol,
  { y, p, network }: TermSolve,
  observer?: StepObserver,
): { predicted: Float64Array; attempts: number } {
  const predicted = new Float64Array(protocol.t.length).fill(Number.NaN);
  const [next, scale, read] = [y.slice(), y.slice(), outputReader(problem)];
  const { dtMax = Infinity, discontinuities = [], discontinuitiesFor, autonomous } = problem;
  const jumps = [...discontinuities, ...(discontinuitiesFor?.(p, protocol.t0, endOf(protocol)) ?? [])].sort(
    (a, b) => a - b,
  );
  let [now, h, wanted, attempts, jump, isFresh] = [protocol.t0, 0, dtMax, 0, 0, true];
  const f = (t: number, state: Float64Array, out: Float64Array): void => {
    problem.f(Math.min(Math.max(t, now + INSET * h), now + (1 - INSET) * h), state, out, p);
    network.add(state, p, out);
  };
  const stepper = method.bind(defineProblem({ f, y0: sizes, t0: problem.t0, t1: problem.t1, autonomous }));
  const exponent = -1 / ((method.errorOrder ?? 0) + 1);
  const reach = (time: number): boolean => {
    while (now < time) {
      for (; jumps[jump] <= now; jump++) isFresh = true;
      const stop = Math.min(jumps[jump] ?? time, time);
      const parts = Math.max(1, Math.ceil((stop - now) / wanted));
      h = (stop - now) / parts;
      if (++attempts > most || !(h > 0)) return false;
      // A start that is not the last step's end keeps the method from using a slope from before a jump.
      stepper.step(isFresh ? now + Math.max(INSET * h, 4 * Number.EPSILON * Math.abs(now)) : now, y, h, next);
      for (let i = 0; i < y.length; i++)
        scale[i] = TRAINING_RTOL * Math.max(sizes[i], Math.abs(y[i]), Math.abs(next[i]));
      const error = stepper.errorNorm?.(scale) ?? 0;
      const change =
        error >= 0 ? Math.min(MOST_CHANGE, Math.max(1 / MOST_CHANGE, SAFETY * error ** exponent)) : 1 / MOST_CHANGE;
      wanted = Math.min(
        dtMax,
        change > 1 && parts === 1 ? Math.max(wanted < Infinity ? wanted : 0, h * change) : h * change,
      );
      if (!(error <= 1)) continue;
      observer?.step(now, h, next);
      y.set(next);
      now = parts === 1 ? stop : now + h;
      isFresh = false;
    }
    return true;
  };
  for (const { to, first, end, entry } of legsOf(protocol)) {
    for (let row = first; row < end && reach(protocol.t[row]); row++) {
      predicted[row] = read(protocol.output[row], now, y, p);
      observer?.row(row, predicted[row]);
    }
    if (!reach(to)) return { predicted, attempts: Infinity };
    applyEntry(entry, y, p);
    isFresh = true;
  }
  return { predicted, attempts };
}

function startSolve(problem: Problem, shape: TermShape, values: Float64Array): TermSolve {
  const size = problem.states.length;
  const firstWeight = size + Object.keys(problem.params).length;
  const weights = new Float64Array(weightCount(shape));
  weights.set(values.subarray(firstWeight));
  return { y: values.slice(0, size), p: values.slice(size, firstWeight), network: new TermNetwork(shape, weights) };
}

/** Tries an explicit and a stiff method on the fitted model, whose `values` for each protocol hold no weights. */
export function chooseStepping(
  problem: Problem,
  shape: TermShape,
  sizes: Float64Array,
  protocols: readonly Protocol[],
  values: readonly Float64Array[],
): Stepping {
  const [explicit, stiff] = [tsit5, rosenbrock].map((method) =>
    protocols.reduce((most, protocol, k) => {
      const stepping = { method, sizes, attempts: MOST_STEPS + 2 * (protocol.t.length + protocol.schedule.length) };
      return Math.max(most, walk(problem, stepping, protocol, startSolve(problem, shape, values[k])).attempts);
    }, 0),
  );
  const [method, attempts] = explicit <= STIFF_STEP_COST * stiff ? [tsit5, explicit] : [rosenbrock, stiff];
  if (attempts < Infinity) return { method, sizes, attempts: MOST_SLOWDOWN * Math.max(attempts, LEAST_ATTEMPTS) };
  throw new ComputationError("The fitted model takes too many steps for a term to be learned. Use a shorter span.");
}

/** Solves the model with a term, whose weights follow the parameters among the values. */
export function termSolves(problem: Problem, shape: TermShape, stepping: Stepping): Solves {
  return {
    rtol: TRAINING_RTOL,
    predict: (protocol, cases) =>
      cases.map((values) => walk(problem, stepping, protocol, startSolve(problem, shape, values)).predicted),
    linearize: (protocol, cases) =>
      cases.map(({ values, directions }): Linearized => {
        const run = startSolve(problem, shape, values);
        const observer = followSlopes(
          problem,
          stepping.sizes,
          protocol,
          run,
          directions,
          stepping.method === rosenbrock,
        );
        return { predicted: walk(problem, stepping, protocol, run, observer).predicted, slopes: observer.slopes };
      }),
  };
}
