import type { Series } from "@deep-euler/lte-dataset";
import type { Forecast, ForecastExample } from "@deep-euler/lte-trainer";
import type { Problem } from "@deep-euler/ode-core";
import { stateScales, trajectoryError } from "@deep-euler/ode-core/sampling";
import { counted, numberText } from "../io/format.js";
import { type Chart, COLOURS, type Layer } from "./chart.js";
import { ERROR_AXIS, markForPoints, type Rows, shownStates, stateColumn, TIME_AXIS, thin } from "./rows.js";

/** The measurements of all series as one cloud, thinned before any row is copied. */
export function measuredRows(series: readonly Series[], states: number): Rows {
  const picked = thin(series.flatMap((one) => thin(Array.from(one.t.keys())).map((k) => ({ one, k }))));
  return {
    t: picked.map(({ one, k }) => one.t[k]),
    y: picked.map(({ one, k }) => one.y.subarray(k * states, (k + 1) * states)),
  };
}

export function measuredLayer(x: readonly number[], y: readonly number[]): Layer {
  return { mark: markForPoints(x.length), label: "Measured", colour: COLOURS.reference, x, y };
}

/** The measurements that training saw, for each state. */
export function measurementCharts(problem: Problem, measured: Rows): Chart[] {
  return shownStates(problem).map((name, i) => ({
    title: `Measurements of ${name}`,
    x: { label: TIME_AXIS.label },
    y: { label: name },
    layers: [measuredLayer(measured.t, stateColumn(measured.y, i))],
  }));
}

/** The forecast that reaches furthest, and among equals the latest: a choice that does not look at its error. */
function longest(examples: readonly ForecastExample[]): ForecastExample {
  return examples.reduce((best, example) => (example.t.length >= best.t.length ? example : best));
}

export function forecastCharts(problem: Problem, forecast: Forecast): Chart[] {
  if (forecast.examples.length === 0) return [];
  const { t, measured, model, corrected } = longest(forecast.examples);
  const curve = (label: string, colour: string, rows: readonly Float64Array[], state: number): Layer => {
    return { mark: "line", label, colour, x: thin(t.slice(0, rows.length)), y: stateColumn(rows, state), wild: true };
  };
  const names = shownStates(problem);
  const charts = names.map((name, i): Chart => {
    const errors = forecast.states[name];
    return {
      title: `Held-out forecast of ${name}`,
      caption: `One of ${forecast.count} forecasts of rows that the fit did not see. Over all of them the RMS error is ${numberText(errors.corrected, 2)}, and ${numberText(errors.model, 2)} for the model alone.`,
      x: { label: TIME_AXIS.label },
      y: { label: name },
      layers: [
        measuredLayer(thin(t), stateColumn(measured, i)),
        curve("Model alone", COLOURS.base, model, i),
        curve("Corrected", COLOURS.result, corrected, i),
      ],
    };
  });
  return [...charts, missChart(forecast.examples)];
}

function missChart(examples: readonly ForecastExample[]): Chart {
  const scales = stateScales(examples.map(({ measured }) => measured));
  const misses = (label: string, colour: string, kind: "model" | "corrected"): Layer => {
    const points = examples.flatMap(({ t, measured, [kind]: rows }) =>
      rows.slice(1).map((row, k) => [t[k + 1] - t[0], trajectoryError([row], [measured[k + 1]], scales)]),
    );
    return { mark: "dots", label, colour, x: stateColumn(points, 0), y: stateColumn(points, 1) };
  };
  return {
    title: "Forecast error against lead time",
    caption: `${counted(examples.length, "held-out forecast")}: the largest miss among the states, each as a share of its largest magnitude.`,
    x: { label: "time ahead" },
    y: ERROR_AXIS,
    layers: [misses("Model alone", COLOURS.base, "model"), misses("Corrected", COLOURS.result, "corrected")],
  };
}
