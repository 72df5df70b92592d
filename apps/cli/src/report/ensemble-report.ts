import { defaultStep } from "@deep-euler/deep-stepper";
import type { Problem } from "@deep-euler/ode-core";
import { distributionText, locateName } from "@deep-euler/ode-core/sampling";
import type { EnsembleChunk, EnsembleResult } from "@deep-euler/ode-ensemble";
import { correctedName, correctorFacts, type Fact, methodName } from "../describe-corrector.js";
import { describeEnsemble, statisticsRows } from "../describe-ensemble.js";
import type { RunOptions } from "../ensemble/run-identity.js";
import { counted, numberText } from "../io/format.js";
import { limits } from "../limits.js";
import { bandCharts, type SolveAgain } from "./band-charts.js";
import { type Chart, COLOURS, type Layer } from "./chart.js";
import { regionCharts } from "./corrector-charts.js";
import { GridMeans, gridAxis, type OutputColumn } from "./grid-means.js";
import { MemberSample } from "./member-sample.js";
import { type Figure, renderPage } from "./page.js";
import { omittedStates, shownStates, startText } from "./rows.js";
import { VISIBLE_ERROR } from "./solve-report.js";
import { heatMap, histogramFigure, indexFigure } from "./study-figures.js";

interface Output extends OutputColumn {
  readonly name: string;
  /** How a title says it. */
  readonly phrase: string;
}

function inputLabel({ states }: Problem, name: string): string {
  return states.includes(name) ? `${name} at the start` : name;
}

function capitalised({ table, name }: Output): string {
  return table === "finals" ? `Final ${name}` : name;
}

function endCharts(problem: Problem, { names, members }: MemberSample): Chart[] {
  const input = (column: number): number[] => members.map(({ inputs }) => inputs[column]);
  const final = (state: number): number[] => members.map(({ finals }) => finals[state]);
  const cloud = (x: number[], y: number[]): Layer[] => [{ mark: "cloud", colour: COLOURS.result, opacity: 0.4, x, y }];
  const [first, second] = problem.states;
  const varied = inputLabel(problem, names[0]);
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

function memberFacts({ vary = {}, grid = {}, starts, design, sensitivity, seed = 0, shard }: RunOptions): Fact[] {
  const drawn = Object.entries(vary).map(([name, distribution]) => `${name}=${distributionText(distribution)}`);
  const gridded = Object.entries(grid).map(([name, [low, high, points]]) => `${name}=${low}..${high}:${points}`);
  const points = (design ?? (sensitivity ? "sobol" : "random")) === "sobol" ? "Sobol points, " : "";
  const facts: Fact[] = [
    ["Members", starts ? `from a table of ${starts.names.join(", ")}` : ""],
    ["Members", drawn.length > 0 ? `${drawn.join(", ")}, ${points}seed ${seed}` : ""],
    ["Grid", gridded.join(", ")],
    ["Shard", shard ? `${shard.index} of ${shard.count}` : ""],
  ];
  return facts.filter(([, text]) => text !== "");
}

/** Watches the members go by, and then draws the page. */
export class EnsembleReport {
  private readonly sample = new MemberSample();
  /** The measures, and then the states. */
  private readonly outputs: Output[];
  /** Those that get a figure of each kind: the measures, if there are any. */
  private readonly featured: Output[];
  private readonly gridMeans?: GridMeans;

  constructor(
    private readonly problem: Problem,
    private readonly options: RunOptions,
  ) {
    const measureNames = options.measures
      ? Object.keys(options.measures)
      : (problem.measures ?? []).map(({ name }) => name);
    const measures = measureNames.map((name, column): Output => ({ name, phrase: name, table: "measures", column }));
    const states = shownStates(problem).map(
      (name, column): Output => ({ name, phrase: `final ${name}`, table: "finals", column }),
    );
    this.outputs = [...measures, ...states];
    this.featured = measures.length > 0 ? measures.slice(0, 2 * limits.reportStates) : states;
    const drawn = Object.keys(options.vary ?? {}).length;
    const axes = Object.entries(options.grid ?? {})
      .map(([word, grid], g) => ({
        name: inputLabel(problem, locateName(problem, word).name),
        column: drawn + g,
        grid,
      }))
      .filter(({ grid: [low, high, points] }) => low < high && points > 1)
      .slice(0, 2)
      .map(({ name, column, grid }) => gridAxis(name, column, grid));
    if (axes.length > 0) this.gridMeans = new GridMeans(axes, this.featured);
  }

  add(chunk: EnsembleChunk): void {
    this.sample.add(chunk);
    this.gridMeans?.add(chunk);
  }

  async render(result: EnsembleResult, solveAgain: SolveAgain): Promise<string> {
    const { problem, options, sample } = this;
    const { corrector, measures = {} } = options;
    const step = options.step ?? (corrector && defaultStep(corrector.info));
    const name = corrector ? correctedName(corrector.info) : methodName(String(options.method ?? "auto"));
    const solved = result.count > result.failures;
    const figures = solved
      ? [
          ...this.gridFigures(result),
          ...this.featured.flatMap((one) =>
            result.sensitivity ? indexFigure(one.phrase, result.sensitivity[one.name]) : [],
          ),
          ...this.histograms(result),
          ...(await bandCharts(problem, options, result, solveAgain)),
          ...(this.gridMeans ? [] : endCharts(problem, sample)),
        ]
      : [];
    return renderPage({
      title: `${problem.name}: an ensemble${corrector || options.method ? ` with ${name}` : ""}`,
      verdict: describeEnsemble(result),
      good: result.failures === 0 && (result.observedError?.max ?? 0) < VISIBLE_ERROR,
      warnings: result.warnings,
      table: solved
        ? statisticsRows(
            result,
            this.outputs.map((output) => output.name),
          )
        : undefined,
      tableNote: `States are at the end, t = ${problem.t1}${problem.events?.some(({ terminal }) => terminal) ? ", or at the event that ended the member" : ""}.`,
      charts: [...figures, ...(corrector ? regionCharts(corrector.info, problem) : [])],
      facts: [
        ...memberFacts(options),
        ...Object.entries(measures).map(([word, text]): Fact => ["Measure", `${word} = ${text}`]),
        ["Fixed", startText(problem, sample.names)],
        ["Solver", `${name}, ${step === undefined ? "adaptive steps" : `step ${numberText(step, 6)}`}`],
        ...omittedStates(problem),
        ...(corrector ? correctorFacts(corrector) : []),
      ],
    });
  }

  private histograms({ count, failures, missing = {}, histograms = {} }: EnsembleResult): Figure[] {
    return this.featured.flatMap(({ name, phrase, table }) => {
      const members = count - failures - (table === "measures" ? missing[name] : 0);
      const label = (table === "measures" && this.options.measures?.[name]) || name;
      return members > 0 ? [histogramFigure(`Distribution of ${phrase}`, label, histograms[name], members)] : [];
    });
  }

  private gridFigures({ count }: EnsembleResult): (Chart | Figure)[] {
    const { gridMeans } = this;
    if (!gridMeans) return [];
    const { axes } = gridMeans;
    return this.featured.flatMap((output, k): (Chart | Figure)[] => {
      const means = gridMeans.means(k);
      const caption = count > means.length ? `Each value is the mean of the members in its cell of the grid.` : "";
      if (axes.length === 2) return heatMap(`${capitalised(output)} over the grid`, gridMeans, means, caption);
      const [{ name, centres }] = axes;
      const line: Layer = { mark: "line", colour: COLOURS.result, x: centres, y: means };
      const title = `${capitalised(output)} against ${name}`;
      return [
        { title, caption, x: { label: name }, y: { label: output.name }, layers: [line, { ...line, mark: "dots" }] },
      ];
    });
  }
}
