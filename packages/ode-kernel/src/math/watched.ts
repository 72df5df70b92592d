import type { GraphEvent } from "@deep-euler/ode-lang";
import { needs, partials } from "@deep-euler/ode-lang/internal";
import type { Equations } from "./equations.js";
import { findJumps, markJumps } from "./non-smooth.js";

/**
 * A quantity that is followed through each step, as nodes of the equations. Those that need a second vector, besides
 * the states, find it in the states' positions from `equations.slopes.length` on.
 */
export interface Watched {
  readonly value: number;
  /** Its rate of change, where the second vector is that of the states. */
  readonly rate: number;
  /** Σ ∂value/∂yⱼ · wⱼ, where the second vector is w. */
  readonly change: number;
  /** Σ |∂value/∂yⱼ| · wⱼ, where the second vector is w. */
  readonly spread: number;
  /** |t · ∂value/∂t|. */
  readonly timeSpread: number;
  /** Whether it is linear in the states and the time, so that step control resolves it with them. */
  readonly isLinear: boolean;
}

/** A quantity on whose zeros the steps land. */
export interface Root extends Watched {
  /** A count or a first time has a threshold: a root that is either positive or not. */
  readonly kind: "event" | "switch" | "count" | "first";
  /** 1 if only rising through zero matters, −1 if only falling, and 0 if both. */
  readonly direction: number;
  readonly event?: GraphEvent;
  /** A threshold's place among the measures. */
  readonly measure?: number;
}

/** A quantity whose largest value is wanted. For a minimum, it is the measure's value with the `sign` −1. */
export interface Peak extends Watched {
  readonly sign: number;
  /** The places among the measures of those that share it. */
  readonly measures: number[];
  /** Whether one of them asks for its time. */
  isTimed: boolean;
}

export function watch(equations: Equations, value: number): Watched {
  const { graph: g } = equations;
  const count = equations.slopes.length;
  const [gradient] = partials(g, [value], [...equations.states(), g.time()]);
  const zero = g.constant(0);
  const byTime = gradient.get(count) ?? zero;
  const sum = (start: number, weight: (partial: number) => number): number =>
    [...gradient].reduce(
      (total, [j, partial]) => (j < count ? g.add(total, g.mul(weight(partial), g.input("state", count + j))) : total),
      start,
    );
  return {
    value,
    rate: sum(byTime, (partial) => partial),
    change: sum(zero, (partial) => partial),
    spread: sum(zero, (partial) => g.unary("abs", partial)),
    timeSpread: byTime === zero ? zero : g.unary("abs", g.mul(byTime, g.time())),
    isLinear:
      !findJumps(g, needs.states | needs.time)[value] &&
      [...gradient.values()].every((partial) => g.needs[partial] <= needs.params),
  };
}

/** Events come first, in their order. */
export function findRoots(equations: Equations): Root[] {
  const { events = [], switches = [], measures = [] } = equations.results;
  const moves = (node: number): boolean => equations.graph.needs[node] > needs.params;
  return [
    ...events.map(
      (event): Root => ({ ...watch(equations, event.root), kind: "event", direction: event.direction, event }),
    ),
    ...[
      ...new Set([
        ...switches,
        ...markJumps(
          equations.graph,
          events.map(({ root }) => root),
        ),
      ]),
    ]
      .filter(moves)
      .map((node): Root => ({ ...watch(equations, node), kind: "switch", direction: 0 })),
    ...measures.flatMap(({ kind, value }, measure): Root[] =>
      kind === "count" || kind === "first" ? [{ ...watch(equations, value), kind, direction: 1, measure }] : [],
    ),
  ];
}

export function findPeaks(equations: Equations): Peak[] {
  const peaks = new Map<string, Peak>();
  for (const [measure, { kind, value }] of (equations.results.measures ?? []).entries()) {
    const sign = kind === "max" || kind === "argmax" ? 1 : kind === "min" || kind === "argmin" ? -1 : 0;
    if (sign === 0) continue;
    const key = `${sign} ${value}`;
    const peak = peaks.get(key) ?? {
      ...watch(equations, sign > 0 ? value : equations.graph.unary("neg", value)),
      sign,
      measures: [],
      isTimed: false,
    };
    peak.measures.push(measure);
    peak.isTimed ||= kind.startsWith("arg");
    peaks.set(key, peak);
  }
  return [...peaks.values()];
}
