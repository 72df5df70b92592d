import { defaultStep } from "@deep-euler/deep-stepper";
import type { Problem } from "@deep-euler/ode-core";
import {
  type EnsembleResult,
  type MemberOptions,
  type QuantileBands,
  quantileBands,
  type SolverOptions,
} from "@deep-euler/ode-ensemble";
import { correctedName, correctorFacts, type Fact, methodName } from "../describe-corrector.js";
import { describeEnsemble } from "../describe-ensemble.js";
import { brief, counted, rangeText } from "../io/format.js";
import { type Chart, COLOURS, type Layer } from "./chart.js";
import { regionCharts } from "./corrector-charts.js";
import type { MemberSample } from "./member-sample.js";
import { renderPage } from "./page.js";
import { omittedStates, shownStates, startText, TIME_AXIS } from "./rows.js";
import { VISIBLE_ERROR } from "./solve-report.js";

export interface EnsembleRun {
  readonly problem: Problem;
  readonly options: MemberOptions & SolverOptions;
  readonly result: EnsembleResult;
  readonly sample: MemberSample;
}

const QUANTILES = [0.05, 0.25, 0.5, 0.75, 0.95];

function bandCharts(problem: Problem, { t, bands, members }: QuantileBands): Chart[] {
  return shownStates(problem).map((name, i) => {
    const [p5, p25, median, p75, p95] = bands[i];
    const colour = COLOURS.result;
    return {
      title: `Spread of ${name} over time`,
      caption: i === 0 ? `Quantiles over ${counted(members, "member")}, less any that have failed by then.` : undefined,
      x: TIME_AXIS,
      y: { label: name },
      layers: [
        { mark: "band", label: "5 to 95%", colour, opacity: 0.16, x: t, y: p5, upper: p95 },
        { mark: "band", label: "25 to 75%", colour, opacity: 0.32, x: t, y: p25, upper: p75 },
        { mark: "line", label: "Median", colour, x: t, y: median },
      ],
    };
  });
}

function endCharts(problem: Problem, { names, members }: MemberSample): Chart[] {
  const input = (column: number): number[] => members.map(({ inputs }) => inputs[column]);
  const final = (state: number): number[] => members.map(({ finals }) => finals[state]);
  const cloud = (x: number[], y: number[]): Layer[] => [{ mark: "cloud", colour: COLOURS.result, opacity: 0.4, x, y }];
  const [first, second] = problem.states;
  const varied = problem.states.includes(names[0]) ? `${names[0]} at the start` : names[0];
  const caption = `${counted(members.length, "member")}, at t = ${problem.t1}.`;
  const response: Chart = {
    title: `Final ${first} against ${varied}`,
    caption,
    x: { label: varied },
    y: { label: first },
    layers: cloud(input(0), final(0)),
  };
  if (second === undefined) return [response];
  return [
    { title: "Final states", caption, x: { label: first }, y: { label: second }, layers: cloud(final(0), final(1)) },
    response,
  ];
}

function statisticsTable(problem: Problem, { mean, std, min, max }: EnsembleResult): string[][] {
  const row = (name: string): string[] => [name, ...[mean, std, min, max].map((values) => brief(values[name], 5))];
  return [
    [`At t = ${problem.t1}`, "Mean", "Standard deviation", "Least", "Greatest"],
    ...shownStates(problem).map(row),
  ];
}

export async function ensembleReport({ problem, options, result, sample }: EnsembleRun): Promise<string> {
  const { corrector, vary = {}, shard } = options;
  const step = options.step ?? (corrector && defaultStep(corrector.info));
  const name = corrector ? correctedName(corrector.info) : methodName(String(options.method ?? "tsit5"));
  const solved = result.count > result.failures;
  const bands = solved ? bandCharts(problem, await quantileBands(problem, { ...options, quantiles: QUANTILES })) : [];
  const ranges = Object.entries(vary).map(([word, range]) => `${word}=${rangeText(range)}`);
  const facts: Fact[] = [
    [
      "Members",
      options.starts ? `from a table of ${sample.names.join(", ")}` : `${ranges.join(", ")}, seed ${options.seed ?? 0}`,
    ],
    ...(shard ? [["Shard", `${shard.index} of ${shard.count}`] as const] : []),
    ["Fixed", startText(problem, sample.names)],
    ["Solver", `${name}, ${step === undefined ? "adaptive steps" : `step ${brief(step, 6)}`}`],
    ...omittedStates(problem),
    ...(corrector ? correctorFacts(corrector) : []),
  ];
  return renderPage({
    title: `${problem.name}: an ensemble with ${name}`,
    verdict: describeEnsemble(result),
    good: result.failures === 0 && (result.observedError?.max ?? 0) < VISIBLE_ERROR,
    warnings: result.warnings,
    table: solved ? statisticsTable(problem, result) : undefined,
    charts: [
      ...bands,
      ...(solved ? endCharts(problem, sample) : []),
      ...(corrector ? regionCharts(corrector.info, problem) : []),
    ],
    facts,
  });
}
