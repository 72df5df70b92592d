import { parseInputs, writeInputs } from "@deep-euler/deep-stepper/internal";
import type { Dataset, DatasetInfo } from "@deep-euler/lte-dataset";
import { type Problem, paramValues } from "@deep-euler/ode-core";
import type { TrainingSet } from "./trainer.js";

/** A dataset's samples as the rows that a network with these inputs sees. */
export function toTrainingSet(
  dataset: Dataset,
  inputs: readonly string[],
  part: "train" | "heldOut" | "all" = "train",
): TrainingSet {
  const { model } = dataset.info;
  const layout = parseInputs(inputs, model);
  const size = model.states.length;
  const paramCount = Object.keys(model.params).length;
  const rows = Array.from({ length: dataset.count }, (_, i) => i).filter(
    (i) => part === "all" || (dataset.heldOut[i] === 1) === (part === "heldOut"),
  );
  const set = {
    count: rows.length,
    inputSize: layout.length,
    outputSize: size,
    inputs: new Float64Array(rows.length * layout.length),
    targets: new Float64Array(rows.length * size),
    weights: Float64Array.from(rows, (i) => dataset.weight[i]),
  };
  rows.forEach((i, row) => {
    const of = (matrix: Float64Array, width: number): Float64Array => matrix.subarray(i * width, (i + 1) * width);
    const [y, slope, p] = [of(dataset.y, size), of(dataset.slope, size), of(dataset.p, paramCount)];
    writeInputs(layout, dataset.t[i], dataset.dt[i], y, slope, p, set.inputs, row * layout.length);
    set.targets.set(of(dataset.r, size), row * size);
  });
  return set;
}

type InputSource = Parameters<typeof defaultInputs>[1];

/** Whether `f` changes with t. Where the problem does not say, sampled states are tried at times across the span. */
function dependsOnTime(problem: Problem, { model, ranges }: InputSource): boolean {
  if (problem.autonomous !== undefined) return !problem.autonomous;
  const [from, to] = ranges.time;
  const dydt = new Float64Array(problem.states.length);
  const times = 64;
  return model.probes.some((probe, index) => {
    const [y, p] = [Float64Array.from(probe.y), Float64Array.from(probe.p)];
    for (let k = 0; k < times; k++) {
      problem.f(from + ((to - from) * (k + index / model.probes.length)) / times, y, dydt, p);
      if (dydt.some((value, i) => value !== probe.dydt[i])) return true;
    }
    return false;
  });
}

/** Phases take the place of t where the forcing is periodic, so that every period teaches the same function. */
function timeInputs(problem: Problem, info: InputSource): string[] {
  if (!dependsOnTime(problem, info)) return [];
  const nominal = paramValues(problem);
  const frequencies = problem.forcingFrequencies?.(nominal) ?? [];
  const names = Object.keys(problem.params);
  const fixed = Object.entries(info.ranges.params).every(([name, range]) =>
    range.every((end) => {
      const changed = problem.forcingFrequencies?.(nominal.with(names.indexOf(name), end));
      return frequencies.every((frequency, k) => frequency === changed?.[k]);
    }),
  );
  const distinct = [...new Set(frequencies.map(Math.abs))].filter((frequency) => frequency > 0);
  if (!fixed || distinct.length === 0) return ["t"];
  return distinct.flatMap((frequency) => [`sin(${frequency}*t)`, `cos(${frequency}*t)`]);
}

/** What R depends on, and f(t, y), which the base method has computed anyway and which makes the fit much easier. */
export function defaultInputs(problem: Problem, info: Pick<DatasetInfo, "model" | "step" | "ranges">): string[] {
  const varied = Object.entries(info.ranges.params).filter(([, [low, high]]) => low !== high);
  return [
    ...timeInputs(problem, info),
    ...(info.step[0] === info.step[1] ? [] : ["dt"]),
    ...problem.states,
    ...problem.states.map((state) => `${state}'`),
    ...varied.map(([name]) => name),
  ];
}
