import type { Coverage } from "@deep-euler/deep-stepper";
import { buildCoverage, coverageInputs, parseInputs, writeInputs } from "@deep-euler/deep-stepper/internal";
import { type Problem, paramValues } from "@deep-euler/ode-core";
import type { Flow } from "./flow.js";
import { type Path, type Start, startAt } from "./path.js";
import { spreadRows } from "./survey.js";

/** Close enough along a curve that the balls around them overlap. */
const POINTS = 2000;

/**
 * The region of the measurements, with the flow's paths from each row to the next. The wider cloud of the network's
 * own samples does not count: no measurement vouches for the term there.
 */
export function coverPaths(
  problem: Problem,
  measured: readonly Path[],
  flow: Flow,
  networkInputs: readonly string[],
): Coverage {
  const rows = spreadRows(measured, POINTS);
  const between = Math.floor(POINTS / rows.length);
  const points = rows.flatMap(([path, row]): Start[] => {
    const [start, end] = [startAt(path, row), startAt(path, row + 1)];
    const { params } = start;
    const times = Array.from({ length: between }, (_, k) => start.t + ((k + 0.5) / between) * (end.t - start.t));
    const along = (between > 1 && flow(start, times)) || [];
    return [start, ...along.map((y, k) => ({ t: times[k], y, params })), end];
  });
  const inputs = coverageInputs(networkInputs, problem);
  const layout = parseInputs(inputs, problem);
  const coordinates = new Float64Array(points.length * inputs.length);
  points.forEach((point, i) => {
    writeInputs(layout, point.t, 0, point.y, point.y, paramValues(point), coordinates, i * inputs.length);
  });
  return buildCoverage({ inputs, rows: coordinates, count: points.length });
}
