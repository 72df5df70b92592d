import { defineProblem } from "./define-problem.js";
import type { Problem } from "./problem.js";

export interface BuiltinProblem extends Problem {
  readonly source: string;
  /** The solution in closed form. `configure` drops it when the start or a parameter changes. */
  readonly exact?: (t: number) => Float64Array;
}

const example1: BuiltinProblem = defineProblem({
  name: "example1",
  states: ["y"],
  y0: [0],
  t1: 10,
  autonomous: false,
  f(t, y, dydt) {
    dydt[0] = (1.5 * y[0]) / (t + 1) + Math.sqrt(t + 1);
  },
  exact: (t: number) => Float64Array.of((t + 1) ** 1.5 * Math.log(t + 1)),
  source: "y' = 1.5*y/(t+1) + sqrt(t+1)\ninit y=0\n@ total=10\n",
});

const lotkaVolterra: BuiltinProblem = defineProblem({
  name: "lotka-volterra",
  states: ["prey", "pred"],
  params: { a: 1, b: 1, c: 1, d: 1 },
  y0: [2, 1],
  t1: 25,
  autonomous: true,
  f(_t, y, dydt, p) {
    dydt[0] = p[0] * y[0] - p[1] * y[0] * y[1];
    dydt[1] = -p[2] * y[1] + p[3] * y[0] * y[1];
  },
  source:
    "prey' = a*prey - b*prey*pred\npred' = -c*pred + d*prey*pred\npar a=1, b=1, c=1, d=1\ninit prey=2, pred=1\n@ total=25\n",
});

const kepler: BuiltinProblem = defineProblem({
  name: "kepler",
  states: ["x", "y", "vx", "vy"],
  y0: [1, 0, 0, 1],
  t1: 20,
  autonomous: true,
  f(_t, y, dydt) {
    const r2 = y[0] * y[0] + y[1] * y[1];
    const r3 = r2 * Math.sqrt(r2);
    dydt[0] = y[2];
    dydt[1] = y[3];
    dydt[2] = -y[0] / r3;
    dydt[3] = -y[1] / r3;
  },
  exact: (t: number) => Float64Array.of(Math.cos(t), Math.sin(t), -Math.sin(t), Math.cos(t)),
  source:
    "r2 = x*x + y*y\nr3 = r2*sqrt(r2)\nx' = vx\ny' = vy\nvx' = -x/r3\nvy' = -y/r3\ninit x=1, y=0, vx=0, vy=1\n@ total=20\n",
});

/** The three examples of Shen, Cheng and Liang's Deep Euler paper. */
export const builtinProblems: Readonly<Record<"example1" | "lotka-volterra" | "kepler", BuiltinProblem>> = {
  example1,
  "lotka-volterra": lotkaVolterra,
  kepler,
};
