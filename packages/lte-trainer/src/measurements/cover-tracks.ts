import type { Coverage } from "@deep-euler/deep-stepper";
import { buildCoverage, coverageInputs, parseInputs, writeInputs } from "@deep-euler/deep-stepper/internal";
import { paramValues } from "@deep-euler/ode-core";
import type { Flow, Start } from "./flow.js";
import type { Study } from "./study.js";
import { spreadRows, stateAt } from "./survey.js";

const POINTS = 2000;

/**
 * The region of the measurements, with the flow's paths from each row to the next. The wider cloud of the network's
 * own samples does not count: no measurement vouches for the defect there.
 */
export function coverTracks({ problem, measured }: Study, flow: Flow, networkInputs: readonly string[]): Coverage {
  const rows = spreadRows(measured, POINTS);
  const between = Math.floor(POINTS / rows.length);
  const points = rows.flatMap(([track, row]): Start[] => {
    const { t, params } = track;
    const [start, end] = [row, row + 1].map((i) => ({ t: t[i], y: stateAt(track, i), params }));
    const times = Array.from({ length: between }, (_, k) => start.t + ((k + 0.5) / between) * (end.t - start.t));
    const path = (between > 1 && flow(start, times)) || [];
    return [start, ...path.map((y, k) => ({ t: times[k], y, params })), end];
  });
  const inputs = coverageInputs(networkInputs, problem);
  const layout = parseInputs(inputs, problem);
  const coordinates = new Float64Array(points.length * inputs.length);
  points.forEach((point, i) => {
    writeInputs(layout, point.t, 0, point.y, point.y, paramValues(point), coordinates, i * inputs.length);
  });
  return buildCoverage({ inputs, rows: coordinates, count: points.length });
}
