import { type Problem, referenceSolve } from "@deep-euler/ode-core";
import { stateScales, trajectoryError } from "@deep-euler/ode-core/sampling";
import { type Chart, COLOURS, type Layer } from "./chart.js";
import { ERROR_AXIS, evenTimes, type Rows, shownStates, stateColumn, TIME_AXIS, thin } from "./rows.js";

export interface Contender extends Rows {
  readonly label: string;
  readonly role: "result" | "base" | "other";
}

export interface Comparison {
  /** One for each state shown, and the phase plane. */
  readonly trajectories: Chart[];
  readonly errorChart: Chart;
  /** Each contender's largest error over the times that the reference reached. */
  readonly errors: number[];
  readonly reference: Rows;
  /** Why the reference stopped early, if it did. */
  readonly warnings: string[];
}

/** Together they stay within what a figure draws without thinning. */
const REFERENCE_POINTS = { even: 500, own: 1400, beforeBlowUp: 10 };
const MOST_DOTS = 150;

function layerOf({ label, role, t }: Contender, x: ArrayLike<number>, y: ArrayLike<number>): Layer {
  const mark = role === "base" ? "line" : t.length > MOST_DOTS ? "dashed" : "dots";
  return { mark, label, colour: COLOURS[role], x, y, wild: true };
}

/** Draws solutions of one problem beside an accurate one. The first contender is the subject of the report. */
export function compareWithReference(
  problem: Problem,
  contenders: readonly Contender[],
  label = "Reference",
): Comparison {
  const solution = referenceSolve(problem, { dense: true });
  const direction = Math.sign(problem.t1 - problem.t0);
  const reached = (t: number): boolean => (solution.end.t - t) * direction >= 0;
  const at = (t: number): Float64Array => (t === problem.t0 ? problem.y0 : solution.at(t));
  // The reference's own steps crowd where the solution turns fast, and the even ones fill in between. Those that lead
  // into a blow-up are left out, as they would flatten the rest of the figure.
  const even = evenTimes(problem.t0, solution.end.t, REFERENCE_POINTS.even);
  const times = solution.success
    ? [...thin(solution.t, REFERENCE_POINTS.own), ...even]
    : even.slice(0, Math.max(1, even.length - REFERENCE_POINTS.beforeBlowUp));
  times.sort((a, b) => (a - b) * direction);
  const reference = { t: times, y: times.map(at) };

  const scales = stateScales([reference.y]);
  const errorRows = contenders.map(({ t, y }) =>
    t.filter(reached).map((time, k) => trajectoryError([y[k]], [at(time)], scales)),
  );
  // Once a base method is off by more than the solution's own size, the rest of its path is only clutter.
  const drawn = contenders
    .map((one, k) => {
      const lost = one.role === "base" ? errorRows[k].findIndex((error) => error > 1) : -1;
      return lost < 0 ? one : { ...one, t: one.t.slice(0, lost + 1), y: one.y.slice(0, lost + 1) };
    })
    .reverse();
  const cut = drawn.find((one) => !contenders.includes(one));
  const chart = (
    title: string,
    axes: Pick<Chart, "x" | "y">,
    x: (rows: Rows) => readonly number[],
    state: number,
  ): Chart => ({
    title,
    caption:
      cut && state === 0 ? `${cut.label} is drawn only until its error exceeds the size of the solution.` : undefined,
    ...axes,
    layers: [
      {
        mark: "line",
        label,
        colour: COLOURS.reference,
        x: x(reference),
        y: stateColumn(reference.y, state),
        opacity: 0.6,
      },
      ...drawn.filter(({ role }) => role !== "other").map((one) => layerOf(one, x(one), stateColumn(one.y, state))),
    ],
  });
  const names = shownStates(problem);
  const trajectories = names.map((name, i) =>
    chart(`${name} over time`, { x: TIME_AXIS, y: { label: name } }, ({ t }) => thin(t), i),
  );
  if (names.length > 1) {
    trajectories.push(
      chart("Phase plane", { x: { label: names[0] }, y: { label: names[1] } }, ({ y }) => stateColumn(y, 0), 1),
    );
  }
  const errorChart: Chart = {
    title: "Error over time",
    caption: "The largest |y − reference| among the states, each as a share of its largest magnitude.",
    x: TIME_AXIS,
    y: ERROR_AXIS,
    layers: contenders.map(({ label, role, t }, k) => ({
      mark: errorRows[k].length > 2 ? "line" : "dots",
      label,
      colour: COLOURS[role],
      x: thin(t.slice(0, errorRows[k].length)),
      y: thin(errorRows[k]),
    })),
  };
  return {
    trajectories,
    errorChart,
    errors: errorRows.map((errors) => errors.reduce((largest, error) => Math.max(largest, error), 0)),
    reference,
    warnings: solution.success ? [] : [`The reference solve stopped early. ${solution.message}`],
  };
}
