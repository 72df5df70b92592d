import { type Corrector, defaultStep } from "@deep-euler/deep-stepper";
import { type Problem, type Solution, solve } from "@deep-euler/ode-core";
import { correctedName, correctorFacts, type Fact, methodName } from "../describe-corrector.js";
import { counted, errorText, numberText } from "../io/format.js";
import { type Contender, compareWithReference } from "./comparison.js";
import { regionCharts, truncationCharts } from "./corrector-charts.js";
import { renderPage } from "./page.js";
import { omittedStates, startText } from "./rows.js";

export interface SolveRun {
  readonly problem: Problem;
  readonly solution: Solution;
  readonly method: string;
  readonly step?: number;
  readonly corrector?: Corrector;
}

/** An error that shows in a figure. */
export const VISIBLE_ERROR = 1e-2;

/** The base method without its corrector, at the same step. */
export function baseAlone(
  problem: Problem,
  method: string,
  step: number | undefined,
): Contender & { finished: boolean } {
  const { t0, t1, y0 } = problem;
  const { t, y, success } =
    method === "hold" ? { t: [t0, t1], y: [y0, y0], success: true } : solve(problem, { method, step });
  return { label: methodName(method), role: "base", t, y, finished: success };
}

/** A finite error of this many times a state's size says no more than "diverges" does. */
const DIVERGED = 100;

/** Continues "Euler alone …". */
export function baseOutcome(finished: boolean, error: number): string {
  return finished && error < DIVERGED ? `is off by ${errorText(error)}` : "diverges";
}

export function solveReport({ problem, solution, corrector, method, ...run }: SolveRun): string {
  const step = run.step ?? (corrector && defaultStep(corrector.info));
  const name = corrector ? correctedName(corrector.info) : methodName(method);
  const subject = step === undefined ? `${name} with adaptive steps` : `${name} at step ${numberText(step, 6)}`;
  // Alone, hold would not move at all.
  const base = corrector && method !== "hold" ? baseAlone(problem, method, step) : undefined;
  const measured = corrector?.info.source === "measurements";
  const contenders: Contender[] = [
    { label: name, role: "result", t: solution.t, y: solution.y },
    ...(base ? [base] : []),
  ];
  const comparison = compareWithReference(problem, contenders, measured ? "Model alone" : "Reference");
  const [error, baseError] = comparison.errors;

  const handedOver =
    solution.fallbacks > 0 ? `, with ${counted(solution.fallbacks, "step")} handed to a classical method` : "";
  const alone = base ? `; ${base.label} alone ${baseOutcome(base.finished, baseError)}` : "";
  let verdict = `${subject} has a largest scaled error of ${errorText(error)}${handedOver}${alone}.`;
  if (measured) {
    verdict = `${subject} departs from the model alone by up to ${errorText(error)} of a state's size, which includes what it learned from measurements${handedOver}.`;
  }
  if (!solution.success) verdict = `${subject} failed. ${solution.message}`;

  const { steps, rejected, evaluations } = solution.stats;
  const facts: Fact[] = [
    ["Solved", `t from ${problem.t0} to ${numberText(solution.end.t, 14)}, with ${startText(problem)}`],
    ["Work", `${counted(steps, "step")}, ${rejected} rejected, ${counted(evaluations, "evaluation")} of f`],
    ...Object.entries(solution.measures ?? {}).map(([name, value]): Fact => [name, numberText(value, 8)]),
    ...omittedStates(problem),
    ...(corrector ? correctorFacts(corrector) : []),
  ];
  const departure = {
    title: "Departure from the model alone",
    y: { ...comparison.errorChart.y, label: "scaled difference" },
  };
  return renderPage({
    title: `${problem.name}: ${subject}`,
    verdict,
    good: solution.success && (measured || error < VISIBLE_ERROR),
    warnings: [...solution.warnings, ...comparison.warnings],
    charts: [
      ...comparison.trajectories,
      { ...comparison.errorChart, ...(measured && departure) },
      ...(corrector ? truncationCharts(problem, corrector, step) : []),
      ...(corrector
        ? regionCharts(corrector.info, problem, { ...comparison.reference, label: "This trajectory" })
        : []),
    ],
    facts,
  });
}
