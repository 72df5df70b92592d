import type { Comparison, Curves, LearnedTerm, ModelFit, TermFit } from "@deep-euler/ode-fit";
import { groupTable, misfitSentence, sharedTable } from "../fitting/estimate-tables.js";
import { counted, numberText } from "../io/format.js";
import { respell } from "../io/messages.js";
import { limits } from "../limits.js";
import { type Chart, COLOURS, type Layer } from "./chart.js";
import { renderPage } from "./page.js";
import { markForPoints, TIME_AXIS, thin } from "./rows.js";

export interface FitReportInput {
  readonly fit: ModelFit & Partial<TermFit>;
  readonly log: boolean;
  /** From reading the data. */
  readonly warnings: readonly string[];
}

interface Shown {
  readonly name: string;
  readonly comparisons: readonly Comparison[];
  readonly curves: Curves;
  /** Of the model without the learned term. */
  readonly plain?: Curves;
}

/** Trajectories that get a figure each. Residuals show more. */
const MOST_DRAWN = 12;
const MOST_IN_RESIDUALS = 200;
const MOST_CORRELATIONS = 10;
const MOST_GROUP_FACTS = 100;
/** The term is drawn against each input that causes this share of its variation. */
const DRAWN_SHARE = 0.05;

function dots(label: string | undefined, x: readonly number[], y: readonly number[]): Layer {
  return { mark: markForPoints(x.length), label, colour: COLOURS.reference, x: thin(x), y: thin(y) };
}

function fitCharts(shown: readonly Shown[], quantity: string, log: boolean, named: boolean): Chart[] {
  return shown.flatMap(({ name, comparisons, curves, plain }) =>
    comparisons
      .filter((comparison) => comparison.name === quantity)
      .map(
        ({ t, measured }): Chart => ({
          title: `${quantity}: data and fit${named ? `, trajectory ${name}` : ""}`,
          x: TIME_AXIS,
          y: { label: quantity, log },
          layers: [
            dots("Measured", [...t], [...measured]),
            ...(plain
              ? [
                  {
                    mark: "dashed",
                    label: "Without the term",
                    colour: COLOURS.base,
                    x: plain.t,
                    y: plain.values[quantity],
                    wild: true,
                  } as const,
                ]
              : []),
            {
              mark: "line",
              label: "Fitted",
              colour: COLOURS.result,
              x: curves.t,
              y: curves.values[quantity],
              wild: log,
            },
          ],
        }),
      ),
  );
}

function residualChart(comparisons: readonly Comparison[], quantity: string, log: boolean): Chart {
  const own = comparisons.filter(({ name }) => name === quantity);
  const t = own.flatMap((one) => [...one.t]);
  const ends = [t.reduce((a, b) => Math.min(a, b), Infinity), t.reduce((a, b) => Math.max(a, b), -Infinity)];
  return {
    title: `Residuals of ${quantity}`,
    caption: "Measured less fitted. Noise scatters evenly about zero; a pattern is something that the model lacks.",
    x: { label: TIME_AXIS.label },
    y: { label: log ? `log ${quantity}` : quantity },
    layers: [
      { mark: "line", colour: COLOURS.faint, x: ends, y: [0, 0] },
      dots(
        undefined,
        t,
        own.flatMap(({ residuals }) => [...residuals]),
      ),
    ],
  };
}

function hiddenChart(shown: readonly Shown[], state: string): Chart {
  return {
    title: `Hidden state ${state}`,
    caption: `Not measured: this is what the fitted model implies${shown.length > 1 ? ", with a line for each trajectory" : ""}.`,
    x: TIME_AXIS,
    y: { label: state },
    layers: shown.map(({ curves }) => ({ mark: "line", colour: COLOURS.other, x: curves.t, y: curves.values[state] })),
  };
}

function termCharts({ profiles }: LearnedTerm): Chart[] {
  const drawn = profiles.filter(({ share }) => share >= DRAWN_SHARE).slice(0, MOST_DRAWN);
  return drawn.map(({ output, input, share, visited, section }) => ({
    title: `The learned term in ${output}', against ${input}`,
    caption: `${input} causes ${Math.round(100 * share)}% of its variation. Where the dots follow the line, the term depends on ${input} alone.`,
    x: { label: input },
    y: { label: `added to ${output}'` },
    layers: [
      { mark: "cloud", label: "Along the fit", colour: COLOURS.faint, ...visited },
      { mark: "line", label: "Other inputs at their medians", colour: COLOURS.result, ...section },
    ],
  }));
}

function strongestCorrelations({ correlations }: ModelFit): string {
  const names = Object.keys(correlations);
  const pairs = names.flatMap((a, i) => names.slice(i + 1).map((b) => ({ a, b, r: correlations[a][b] })));
  const strongest = pairs.filter(({ r }) => Number.isFinite(r)).sort((x, y) => Math.abs(y.r) - Math.abs(x.r));
  return strongest
    .slice(0, MOST_CORRELATIONS)
    .map(({ a, b, r }) => `${a} with ${b}: ${r.toFixed(3)}`)
    .join("; ");
}

/** Data against fit, the residuals, and the hidden states. */
export function fitReport({ fit, log, warnings }: FitReportInput): string {
  const { problem, groups } = fit;
  const observed = Object.keys(fit.quantities).slice(0, limits.reportStates);
  const hidden = problem.states.filter((name) => !(name in fit.quantities)).slice(0, limits.reportStates);
  const positions = [...groups.keys()];
  const shown = thin(positions, MOST_DRAWN).map((group) => ({
    name: groups[group].name,
    comparisons: fit.compare(group),
    curves: fit.curves(group),
    plain: fit.term && fit.plain?.curves(group),
  }));
  const comparisons = thin(positions, MOST_IN_RESIDUALS).flatMap((group) => fit.compare(group));
  const [shared, each] = [sharedTable(fit), groupTable(fit)];
  const [[, ...headings] = [], ...rows] = (shared && each) ?? [];
  const facts: [string, string][] = [
    ["Correlations", strongestCorrelations(fit)],
    [
      "Noise",
      Object.entries(fit.quantities)
        .map(([name, { sigma }]) => `${numberText(sigma)} in ${name}`)
        .join(", "),
    ],
    ["Degrees of freedom", String(fit.degreesOfFreedom)],
    ["Solves", `${fit.backend} backend; slopes ${fit.derivatives === "exact" ? "exact" : "by differences"}`],
    [
      "Figures",
      groups.length > shown.length ? `${shown.length} of ${counted(groups.length, "trajectory", "trajectories")}` : "",
    ],
    ...rows
      .slice(0, MOST_GROUP_FACTS)
      .map(([name, ...cells]): [string, string] => [
        `Trajectory ${name}`,
        cells.map((cell, k) => `${headings[k]} ${cell}`).join(", "),
      ]),
  ];
  return renderPage({
    title: `Fit of ${problem.name}`,
    verdict: `${fit.converged ? "" : "The fit did not converge. "}${misfitSentence(fit, log)}`,
    good: fit.converged,
    warnings: [...warnings, ...fit.warnings],
    table: shared ?? each,
    tableNote: respell(fit.notes.join(" ")),
    charts: [
      ...observed.flatMap((name) => [
        ...fitCharts(shown, name, log, groups.length > 1),
        residualChart(comparisons, name, log),
      ]),
      ...hidden.map((state) => hiddenChart(shown, state)),
      ...(fit.term ? termCharts(fit.term) : []),
    ],
    facts: facts.filter(([, text]) => text !== ""),
  });
}
