import { createRequire } from "node:module";
import type { PlainRhs } from "../right-hand-sides.js";
import type { Batch, Variant } from "./contender.js";

/** Prepares what a user would prepare outside the loop over members, and returns one member's whole solve. */
export type Solver = (batch: Batch, setting: number) => (member: number) => ArrayLike<number>;

interface JavaScriptVariant extends Variant {
  load(f: PlainRhs): Promise<Solver>;
}

type State = number[] | Float64Array;
type InPlaceRhs = (dydt: State, y: State, t: number) => void;
type Rk4 = (y: State, f: InPlaceRhs, t: number, dt: number) => { steps(count: number): { y: State } };
type CashKarp = (
  y: State,
  f: InPlaceRhs,
  t: number,
  dt: number,
  options: object,
) => { y: State; step(end: number): boolean };
interface Odex {
  solve(
    f: (t: number, y: number[]) => number[],
    t0: number,
    y0: number[],
    t1: number,
  ): { y: number[]; outcome: number };
}

export const OUR_PACKAGE = "ode-core";
/** Several times what any problem needs. It ends a solve that has diverged. */
const MOST_STEPS = 20_000;
/** Solvers that need a first step get the span over this, which is near the steps that they settle on. */
const FIRST_STEP_DIVISOR = 500;
/** Hodgkin–Huxley's. */
const MOST_PARAMS = 8;
// These packages have no type declarations.
const require = createRequire(import.meta.url);

const containers = {
  Array: (values: number[]): State => values.slice(),
  Float64Array: (values: number[]): State => new Float64Array(values),
};
type Container = keyof typeof containers;

/** Every solver gets the parameters in one reused typed array, so that f is the same code for all. */
function withParams(
  create: (p: Float64Array) => (batch: Batch, setting: number) => (start: number[]) => ArrayLike<number>,
): Solver {
  const p = new Float64Array(MOST_PARAMS);
  const prepare = create(p);
  return (batch, setting) => {
    const solve = prepare(batch, setting);
    return (member) => {
      const values = batch.params[member];
      for (let i = 0; i < values.length; i++) p[i] = values[i];
      return solve(batch.starts[member]);
    };
  };
}

function odeRk4(container: Container): JavaScriptVariant {
  const copy = containers[container];
  return {
    package: "ode-rk4",
    name: container,
    arithmetic: "rk4",
    fixedOrder: 4,
    async load(f) {
      const rk4: Rk4 = require("ode-rk4");
      return withParams((p) => {
        const rhs: InPlaceRhs = (dydt, y, t) => f(t, y, dydt, p);
        return ({ t1 }, steps) =>
          (start) =>
            rk4(copy(start), rhs, 0, t1 / steps).steps(steps).y;
      });
    },
  };
}

function cashKarp(container: Container, scale: "relative" | "absolute"): JavaScriptVariant {
  const copy = containers[container];
  return {
    package: "ode45-cash-karp",
    name: `${container}, ${scale} error`,
    arithmetic: scale,
    async load(f) {
      const create: CashKarp = require("ode45-cash-karp");
      return withParams((p) => {
        const rhs: InPlaceRhs = (dydt, y, t) => f(t, y, dydt, p);
        let sizes: readonly number[] = [];
        const errorScaleFunction = scale === "absolute" ? (i: number): number => sizes[i] : undefined;
        return ({ t1, scales }, tol) => {
          sizes = scales;
          return (start) => {
            const integrator = create(copy(start), rhs, 0, t1 / FIRST_STEP_DIVISOR, {
              tol,
              verbose: false,
              errorScaleFunction,
            });
            for (let steps = 0; integrator.step(t1); steps++) if (steps > MOST_STEPS) return [];
            return integrator.y;
          };
        };
      });
    },
  };
}

const dopri: JavaScriptVariant = {
  package: "dopri",
  name: "Dopri",
  async load(f) {
    const { Dopri } = await import("dopri");
    return withParams((p) => {
      const rhs = (t: number, y: number[], dydt: number[]): void => f(t, y, dydt, p);
      return ({ t1 }, tol) =>
        (start) =>
          new Dopri(rhs, start.length, { rtol: tol, atol: tol, maxSteps: MOST_STEPS }).initialise(0, start).run(t1)([
            t1,
          ])[0];
    });
  },
};

/** For solvers that want f to return a new array. */
function returning(f: PlainRhs, p: Float64Array): (t: number, y: number[]) => number[] {
  return (t, y) => {
    const dydt = y.slice();
    f(t, y, dydt, p);
    return dydt;
  };
}

const odex: JavaScriptVariant = {
  package: "odex",
  name: "Solver",
  async load(f) {
    const { Solver }: { Solver: new (states: number) => Odex } = require("odex");
    return withParams((p) => {
      const rhs = returning(f, p);
      return ({ t1, scales }, tol) => {
        const settings = {
          relativeTolerance: tol,
          absoluteTolerance: tol,
          maxSteps: MOST_STEPS,
          initialStepSize: t1 / FIRST_STEP_DIVISOR,
        };
        const solver = Object.assign(new Solver(scales.length), settings);
        return (start) => solver.solve(rhs, 0, start, t1).y;
      };
    });
  },
};

const mathjs: JavaScriptVariant = {
  package: "mathjs",
  name: "RK45",
  slow: true,
  async load(f) {
    type SolveOde = (f: unknown, span: number[], y0: number[], options: object) => { y: number[][] };
    const { solveODE }: { solveODE: SolveOde } = require("mathjs");
    return withParams((p) => {
      const rhs = returning(f, p);
      return ({ t1 }, tol) =>
        (start) =>
          solveODE(rhs, [0, t1], start, { tol, firstStep: t1 / FIRST_STEP_DIVISOR, maxIter: MOST_STEPS }).y.at(-1) ??
          [];
    });
  },
};

function odeCore(method: string, fixedOrder?: number): JavaScriptVariant {
  return {
    package: OUR_PACKAGE,
    name: fixedOrder ? `${method}, fixed steps` : method,
    fixedOrder,
    async load(f) {
      const { solve } = await import("@deep-euler/ode-core");
      return ({ t1, starts, params, paramNames }, setting) => {
        const named = params.map((values) => Object.fromEntries(paramNames.map((name, i) => [name, values[i]])));
        const steps = fixedOrder ? { step: t1 / setting } : { rtol: setting, atol: setting };
        const options = { method, save: "end" as const, ...steps };
        return (member) => {
          const solution = solve({ f, y0: starts[member], t1, params: named[member] }, options);
          return solution.success ? solution.end.y : [];
        };
      };
    },
  };
}

export const javaScriptVariants: readonly JavaScriptVariant[] = [
  odeRk4("Array"),
  odeRk4("Float64Array"),
  cashKarp("Array", "absolute"),
  cashKarp("Float64Array", "absolute"),
  cashKarp("Array", "relative"),
  cashKarp("Float64Array", "relative"),
  dopri,
  odex,
  mathjs,
  odeCore("tsit5"),
  odeCore("dop853"),
  odeCore("dop853", 8),
];

export const NPM_PEERS = [...new Set(javaScriptVariants.map((variant) => variant.package))].filter(
  (name) => name !== OUR_PACKAGE,
);
