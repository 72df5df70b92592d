export { type BuiltinProblem, builtinProblems } from "./builtin-problems.js";
export { configure, defineProblem, type ProblemChanges, paramValues } from "./define-problem.js";
export { ComputationError, InputError } from "./errors.js";
export { rungeKutta } from "./explicit/runge-kutta.js";
export { type FixedGrid, fixedGrid } from "./fixed-grid.js";
export { type IntegrateOptions, type Integrator, integrate } from "./integrate.js";
export { auto } from "./methods/auto.js";
export { bosh3 } from "./methods/bosh3.js";
export { getMethod, methods } from "./methods/catalog.js";
export { dop853 } from "./methods/dop853.js";
export { dopri5 } from "./methods/dopri5.js";
export { euler } from "./methods/euler.js";
export { heun } from "./methods/heun.js";
export { hold } from "./methods/hold.js";
export { linearlyImplicitEuler } from "./methods/linearly-implicit-euler.js";
export { midpoint } from "./methods/midpoint.js";
export { ralston } from "./methods/ralston.js";
export { rk4 } from "./methods/rk4.js";
export { rosenbrock } from "./methods/rosenbrock.js";
export { tsit5 } from "./methods/tsit5.js";
export type {
  AuxQuantities,
  EventSpec,
  Measure,
  MeasureKind,
  Problem,
  ProblemSpec,
  Rhs,
  ScheduleEntry,
  Switches,
} from "./problem.js";
export { type ReferenceOptions, referenceSolve } from "./reference-solve.js";
export type { EventRecord, Outcome, Point, Solution, SolveStats } from "./solution.js";
export { solve, solveAsync } from "./solve.js";
export type { SolveOptions } from "./solve-options.js";
export type { BoundStepper, Status, StepFailure, Stepper, StepperReport } from "./stepper.js";
export type { DenseTableau, RosenbrockTableau, Tableau } from "./tableau.js";
