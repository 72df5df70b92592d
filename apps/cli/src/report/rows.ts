import type { Problem } from "@deep-euler/ode-core";
import type { Fact } from "../describe-corrector.js";
import { numberText } from "../io/format.js";
import { limits } from "../limits.js";
import type { Axis } from "./axes.js";

/** States over time. */
export interface Rows {
  readonly t: readonly number[];
  readonly y: readonly ArrayLike<number>[];
}

/** Values in one line of a report's facts. */
const MOST_LISTED = 24;
/** More dots than this would merge into a line. */
const MOST_SEPARATE_DOTS = 300;

export const TIME_AXIS: Axis = { label: "t", tight: true };

/** From below rounding to well past divergence. */
export const ERROR_AXIS: Axis = { label: "scaled error", log: true, within: [1e-17, 1e3] };

export function markForPoints(count: number): "cloud" | "dots" {
  return count > MOST_SEPARATE_DOTS ? "cloud" : "dots";
}

/** At most `most` evenly spaced items, with the first and the last. */
export function thin<T>(items: readonly T[], most: number = limits.reportPoints): readonly T[] {
  if (items.length <= most) return items;
  return Array.from({ length: most }, (_, k) => items[Math.round((k * (items.length - 1)) / (most - 1))]);
}

export function evenTimes(from: number, to: number, intervals: number): number[] {
  if (from === to) return [from];
  return Array.from({ length: intervals + 1 }, (_, k) => (k === intervals ? to : from + ((to - from) * k) / intervals));
}

export function stateColumn(rows: readonly ArrayLike<number>[], state: number): number[] {
  return thin(rows).map((row) => row[state]);
}

/** The states that get a figure each. */
export function shownStates(problem: Problem): readonly string[] {
  return problem.states.slice(0, limits.reportStates);
}

function listed(entries: readonly (readonly [string, number])[]): string {
  const shown = entries.slice(0, MOST_LISTED).map(([name, value]) => `${name}=${numberText(value, 6)}`);
  return shown.join(", ") + (entries.length > shown.length ? ", …" : "");
}

/** The values that a figure's solve began with. Those in `varied` have no single value, and are left out. */
export function startText(problem: Problem, varied: readonly string[] = []): string {
  const starts = problem.states.map((name, i) => [name, problem.y0[i]] as const);
  return listed([...starts, ...Object.entries(problem.params)].filter(([name]) => !varied.includes(name))) || "none";
}

export function omittedStates({ states }: Problem): Fact[] {
  const shown = limits.reportStates;
  return states.length > shown ? [["Figures", `the first ${shown} of ${states.length} states; errors count all`]] : [];
}
