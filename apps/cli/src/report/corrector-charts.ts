import {
  type Corrector,
  type CorrectorInfo,
  compareWithTruncation,
  type TruncationComparison,
} from "@deep-euler/deep-stepper";
import type { LossRecord } from "@deep-euler/lte-trainer";
import { ComputationError, InputError, type Problem } from "@deep-euler/ode-core";
import { errorText } from "../io/format.js";
import { type Chart, COLOURS, type Layer } from "./chart.js";
import { type Rows, stateColumn, TIME_AXIS, thin } from "./rows.js";

const STATE_COLOURS = [COLOURS.result, COLOURS.other, COLOURS.region];

/** With fewer steps, R over time is a zigzag that says nothing. */
const FEWEST_FOR_CURVES = 60;

function overTime({ t, n, r }: TruncationComparison, names: readonly string[]): Omit<Chart, "title"> {
  const layers = names.flatMap((name, i): Layer[] => [
    { mark: "line", label: `R, ${name}`, colour: STATE_COLOURS[i], x: thin(t), y: stateColumn(r, i), opacity: 0.55 },
    {
      mark: "dots",
      label: `N, ${name}`,
      colour: STATE_COLOURS[i],
      x: thin(t, 150),
      y: stateColumn(thin(n, 150), i),
      wild: true,
    },
  ]);
  return { x: TIME_AXIS, y: { label: "N and R" }, layers };
}

function parity({ n, r }: TruncationComparison, names: readonly string[]): Omit<Chart, "title"> {
  const dots = names.map(
    (label, i): Layer => ({
      mark: "dots",
      label,
      colour: STATE_COLOURS[i],
      x: stateColumn(r, i),
      y: stateColumn(n, i),
      wild: true,
    }),
  );
  const all = dots.flatMap(({ x }) => Array.from(x));
  const ends = [Math.min(...all), Math.max(...all)];
  const diagonal: Layer = { mark: "line", label: "N = R", colour: COLOURS.faint, x: ends, y: ends };
  return { x: { label: "R, the true value" }, y: { label: "N, the network's" }, layers: [diagonal, ...dots] };
}

/** N against R along the problem's solution. No chart where there is no full step or no reference to take R from. */
export function truncationCharts(problem: Problem, corrector: Corrector, step: number | undefined): Chart[] {
  let compared: TruncationComparison;
  try {
    compared = compareWithTruncation(problem, corrector, { step });
  } catch (error) {
    if (error instanceof InputError || error instanceof ComputationError) return [];
    throw error;
  }
  const names = problem.states.slice(0, STATE_COLOURS.length);
  const learnedMore = corrector.info.source === "measurements" ? " The gap holds what the model leaves out." : "";
  const shown = names.length < problem.states.length ? `, for the first ${names.length} states` : "";
  return [
    {
      title: "Network N against truncation error R",
      caption: `At each step along the model's accurate solution${shown}. The mean of |N − R| is ${errorText(compared.epsilon)}.${learnedMore}`,
      ...(compared.t.length < FEWEST_FOR_CURVES ? parity(compared, names) : overTime(compared, names)),
    },
  ];
}

export function trainingCharts(history: readonly LossRecord[]): Chart[] {
  if (history.length < 2) return [];
  // A training in several rounds counts its iterations afresh in each.
  const records = thin(history.map((record, k) => ({ ...record, iteration: k + 1 })));
  const curve = (label: string, colour: string, loss: (record: LossRecord) => number | undefined): Layer[] => {
    const known = records.filter((record) => loss(record) !== undefined);
    const y = known.map((record) => loss(record) ?? Number.NaN);
    return known.length > 0 ? [{ mark: "line", label, colour, x: known.map(({ iteration }) => iteration), y }] : [];
  };
  return [
    {
      title: "Training curve",
      x: { label: "iteration", tight: true },
      y: { label: "loss", log: true },
      layers: [
        ...curve("Training samples", COLOURS.result, (record) => record.loss),
        ...curve("Held-out samples", COLOURS.region, (record) => record.validationLoss),
      ],
    },
  ];
}

/** The samples that the guard remembers, in two of their coordinates, with a trajectory where it has those. */
export function regionCharts(info: CorrectorInfo, problem: Problem, path?: Rows & { label: string }): Chart[] {
  const { coverage, ranges } = info;
  if (!coverage || coverage.inputs.length === 0) return [];
  const { inputs, box, centres, radii } = coverage;
  const stateOf = (word: string): number =>
    problem.states.findIndex((name) => name.toLowerCase() === word.toLowerCase());
  const states = inputs.filter((word) => stateOf(word) >= 0);
  const words =
    states.length > 1 ? states.slice(0, 2) : [...inputs.filter((word) => stateOf(word) < 0).slice(0, 1), ...states];
  const balls = thin(radii.map((_, k) => k));
  const samples = (word: string): number[] => {
    const at = inputs.indexOf(word);
    return balls.map((k) => box[at][0] + centres[k * inputs.length + at] * (box[at][1] - box[at][0]));
  };
  // With one coordinate the region is an interval, which inspect gives better in words.
  if (words.length < 2) return [];
  const [x, y] = words;
  const cloud: Layer = {
    mark: "cloud",
    label: "Training samples",
    colour: COLOURS.region,
    x: samples(x),
    y: samples(y),
  };
  const layers = balls.length > 0 ? [cloud] : [];
  const [pathX, pathY] = words.map(
    (word) => path && (word === "t" ? thin(path.t) : stateOf(word) >= 0 && stateColumn(path.y, stateOf(word))),
  );
  if (path && pathX && pathY)
    layers.push({ mark: "line", label: path.label, colour: COLOURS.reference, x: pathX, y: pathY, opacity: 0.8 });
  const [startsX, startsY] = words.map((word) => ranges?.starts?.[stateOf(word)]);
  if (startsX && startsY && (startsX[0] < startsX[1] || startsY[0] < startsY[1])) {
    layers.push({ mark: "box", label: "Trained starts", colour: COLOURS.result, x: startsX, y: startsY });
  }
  if (layers.length === 0) return [];
  const projected = inputs.length > 2 ? `, in two of its ${inputs.length} coordinates` : "";
  const caption =
    balls.length > 0
      ? `The guard trusts the network near these samples${projected}.`
      : "The network is good around none of its samples, so the guard trusts only the trained starts and span.";
  return [{ title: "Trained region", caption, x: { label: x }, y: { label: y }, layers }];
}
