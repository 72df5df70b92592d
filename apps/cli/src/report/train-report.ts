import { type Corrector, deepStepper, defaultStep } from "@deep-euler/deep-stepper";
import type { Series } from "@deep-euler/lte-dataset";
import { configure, type Problem, solve } from "@deep-euler/ode-core";
import { createRandom, drawProblem, type Vary } from "@deep-euler/ode-core/sampling";
import { correctedName, correctorFacts, type Fact, trainedRanges } from "../describe-corrector.js";
import { numberText } from "../io/format.js";
import type { Outcome } from "../training/outcome.js";
import type { Chart } from "./chart.js";
import { compareWithReference } from "./comparison.js";
import { regionCharts, trainingCharts, truncationCharts } from "./corrector-charts.js";
import { forecastCharts, measuredLayer, measuredRows, measurementCharts } from "./measurement-charts.js";
import { renderPage } from "./page.js";
import { omittedStates, startText, stateColumn } from "./rows.js";
import { baseAlone, VISIBLE_ERROR } from "./solve-report.js";

/** Enough for the dots to show the shape of a record. */
const FEWEST_STEPS_DRAWN = 25;

export interface TrainRun {
  readonly problem: Problem;
  readonly series?: readonly Series[];
  readonly outcome: Outcome;
  readonly seed: number;
  readonly vary?: Vary;
}

interface Figures {
  readonly charts: Chart[];
  readonly facts: Fact[];
}

/** One solve by the bare network: a fallback would hide what the report is there to show. */
function solveFigures(member: Problem, corrector: Corrector, step: number | undefined, label?: string): Figures {
  const { info } = corrector;
  const { t, y } = solve(member, { method: deepStepper(info.base.name, corrector, { guard: "off" }), step });
  const { trajectories, errorChart, reference } = compareWithReference(
    member,
    [{ label: correctedName(info), role: "result", t, y }, baseAlone(member, info.base.name, step)],
    label,
  );
  return {
    charts: [
      ...trajectories,
      errorChart,
      ...truncationCharts(member, corrector, step),
      ...regionCharts(info, member, { ...reference, label: "This trajectory" }),
    ],
    facts: [["Solve shown", `step ${numberText(step ?? 0)}, guard off, ${startText(member)}`]],
  };
}

function equationFigures({ problem, seed, vary = {}, outcome: { corrector } }: TrainRun): Figures {
  const random = createRandom(seed, "report");
  if (!corrector) {
    const member = drawProblem(problem, vary, random);
    return { charts: compareWithReference(member, []).trajectories, facts: [["Solve shown", startText(member)]] };
  }
  const [t0, t1] = corrector.info.ranges?.time ?? [];
  const member = drawProblem(configure(problem, { t0, t1 }), { ...trainedRanges(corrector.info), ...vary }, random);
  return solveFigures(member, corrector, defaultStep(corrector.info));
}

/** The problem of solving along one series from its first row. */
function alongSeries(problem: Problem, { t, y, params }: Series): Problem {
  const start = Object.fromEntries(problem.states.map((name, i) => [name, y[i]]));
  return configure(problem, { t0: t[0], t1: t[t.length - 1], set: { ...params, ...start } });
}

function measurementFigures({ problem, series = [], outcome }: TrainRun, corrector: Corrector): Figures {
  const measured = measuredRows(series, problem.states.length);
  const member = series.length > 0 ? alongSeries(problem, series[0]) : undefined;
  const longest = defaultStep(corrector.info);
  if (member && !outcome.forecast) {
    // The paper's recipe serves steps as long as the whole record, which would leave nothing to see.
    const [shortest = 0] = corrector.info.step ?? [];
    const step = Math.max(shortest, Math.min(longest ?? 0, (member.t1 - member.t0) / FEWEST_STEPS_DRAWN));
    const { charts, facts } = solveFigures(member, corrector, step, "Model alone");
    const withRows = (chart: Chart, i: number): Chart =>
      chart.title === `${problem.states[i]} over time`
        ? {
            ...chart,
            layers: [{ ...measuredLayer(measured.t, stateColumn(measured.y, i)), mark: "cloud" }, ...chart.layers],
          }
        : chart;
    return { charts: charts.map(withRows), facts };
  }
  return {
    charts: [
      ...(series.length > 0 ? measurementCharts(problem, measured) : []),
      ...(outcome.forecast ? forecastCharts(problem, outcome.forecast) : []),
      ...regionCharts(corrector.info, problem),
    ],
    facts: [],
  };
}

export function trainReport(run: TrainRun): string {
  const { problem, outcome } = run;
  const { corrector } = outcome;
  const measured = corrector?.info.source === "measurements";
  const { charts, facts } = measured ? measurementFigures(run, corrector) : equationFigures(run);
  const accurate = (corrector?.info.validation?.p99 ?? 0) < VISIBLE_ERROR;
  return renderPage({
    title: `${problem.name}: ${corrector ? `training ${correctedName(corrector.info)}` : "search for a solver"}`,
    verdict: outcome.verdict,
    good: outcome.succeeded && (outcome.helps ?? accurate),
    warnings: outcome.warnings,
    table: outcome.table,
    tableNote: outcome.tableNote,
    charts: [...charts, ...trainingCharts(outcome.history)],
    facts: [...facts, ...omittedStates(problem), ...(corrector ? correctorFacts(corrector) : [])],
  });
}
