import { InputError, type Problem, paramValues } from "@deep-euler/ode-core";
import { locateName } from "@deep-euler/ode-core/sampling";
import type { Series } from "../series.js";

/** Checks what the `Series` type promises, and returns the number of states. */
export function checkSeries(series: readonly Series[], states?: number): number {
  const first = Array.isArray(series) ? series.find((one) => one?.t?.length > 0) : undefined;
  if (!first) throw new InputError("There are no measurements. Pass a list of series, each with `t` and `y`.");
  const width = states ?? Math.max(1, Math.floor((first.y?.length ?? 0) / first.t.length));
  for (const { name, t, y } of series) {
    if (!t || y?.length !== t.length * width) {
      throw new InputError(
        `Series "${name}" has ${t?.length ?? 0} times and ${y?.length ?? 0} values. Give ${width} for each time, one for each state.`,
      );
    }
    for (let i = 0; i < t.length; i++) {
      if (!Number.isFinite(t[i]) || (i > 0 && t[i] <= t[i - 1])) {
        throw new InputError(
          `Series "${name}", row ${i + 1}: the time ${t[i]} is not a finite time after the one before. Sort the rows and merge repeated times.`,
        );
      }
    }
    const bad = y.findIndex((value: number) => !Number.isFinite(value));
    if (bad >= 0) {
      throw new InputError(
        `Series "${name}", row ${Math.floor(bad / width) + 1}: ${y[bad]} is not a finite number. Leave the row out.`,
      );
    }
  }
  return width;
}

/** The model's parameter values, with those of one series in their place. */
export function seriesParams(problem: Problem, series: Series): Float64Array {
  const p = paramValues(problem).slice();
  for (const [name, value] of Object.entries(series.params ?? {})) {
    const { kind, index } = locateName(problem, name);
    if (kind !== "param" || !Number.isFinite(value)) {
      throw new InputError(
        `Series "${series.name}" sets ${name} to ${value}. Its \`params\` must give finite values to parameters of the model.`,
      );
    }
    p[index] = value;
  }
  return p;
}
