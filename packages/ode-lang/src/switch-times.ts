import { InputError } from "@deep-euler/ode-core";
import { differentiate } from "./differentiate.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, reachable } from "./graph-walk.js";
import { limits } from "./limits.js";
import type { Cut } from "./root-search.js";
import { type Piece, PieceFinder, switching } from "./time-pieces.js";
import { findTransitions } from "./transitions.js";

/** The nodes of a model whose course in time a solver must not miss. */
export interface Watched {
  /** What is integrated or measured. A step must end where one of these jumps, bends or changes sharply. */
  readonly values: readonly number[];
  /** What a solver watches for changes of sign. A step must end between any two that the time alone brings about. */
  readonly roots: readonly number[];
}

export interface Stops {
  /** Strictly within the span, ascending. */
  readonly times: readonly number[];
  /** How far from its time rounding may put a switch, one at an end of the span included. 0 if there is none. */
  readonly blur: number;
}

export interface StopFinder {
  /** The places in `p` of the parameters that matter. */
  readonly params: readonly number[];
  find(p: Float64Array, t0: number, t1: number): Stops;
}

/** A node that switches, and which of the ends of its pieces are stops. */
interface Marker {
  readonly node: number;
  /** Only those near which this node grows by `sharpDecay`. */
  readonly decay?: number;
  /** Not the ends, but the times halfway between them. */
  readonly between?: boolean;
}

/** A bump that falls by this many factors of e within `sharpReach` of the span can lie between the stages of a step. */
const sharpDecay = 6;
const sharpReach = 0.1;
/** A periodic bump is high again further off, so nearer points are tried too, each at half the distance. */
const probes = 24;
/** Pieces are found for this share of the span beyond each end, so that switches at the ends add to the blur. */
const overhang = 1e-6;

/**
 * Finds the times at which steps must end, such as those of heav(t-ton), mod(t,period)<width and tanh((t-ton)/1e-3).
 * An adaptive method that is not told of a short pulse can step over it without noticing.
 * `allowed` holds the bits of what else than time a stop may depend on.
 */
export function findStops(graph: GraphBuilder, watched: Watched, allowed: number): StopFinder | undefined {
  const markers = findMarkers(graph, watched).filter(({ node, decay = node }) =>
    [node, decay].every((id) => (graph.needs[id] & ~allowed) === needs.time),
  );
  if (markers.length === 0) return undefined;
  const finder = new PieceFinder(
    graph,
    markers.map(({ node }) => node),
  );
  const inputs = reachable(
    graph.nodes,
    markers.flatMap(({ node, decay = node }) => [node, decay]),
  ).map((id) => graph.nodes[id]);
  const params = inputs.flatMap((node) => (node.op === "param" ? [node.index] : [])).sort((a, b) => a - b);
  // The members of an ensemble mostly ask the same.
  let last: { readonly key: readonly number[]; readonly stops: Stops } | undefined;
  const find = (p: Float64Array, t0: number, t1: number): Stops => {
    const key = [t0, t1, ...params.map((index) => p[index])];
    if (!last?.key.every((value, k) => value === key[k])) last = { key, stops: listStops(finder, markers, p, t0, t1) };
    return last.stops;
  };
  return { params, find };
}

function findMarkers(g: GraphBuilder, { values, roots }: Watched): Marker[] {
  const isTimed = (id: number): boolean => (g.needs[id] & ~needs.params) === needs.time;
  const signOf = (id: number): number => g.binary("lt", id, g.constant(0));
  const turnsOf = (id: number): number =>
    signOf(differentiate(g, [id], new Map([[g.time(), g.constant(1)]]))[0] ?? g.constant(0));

  const mixed = reachable(g.nodes, roots).filter((id) => g.needs[id] & needs.states);
  const timedParts = new Set(mixed.flatMap((id) => operandsOf(g.nodes[id])).filter(isTimed));
  const timed = reachable(g.nodes, [...values, ...timedParts]).filter(isTimed);
  return [
    ...timed.filter((id) => switching.has(g.nodes[id].op)).map((node) => ({ node })),
    ...findTransitions(g, timed).map(({ centre, atExtreme, decay }) => ({
      node: atExtreme ? turnsOf(centre) : signOf(centre),
      decay,
    })),
    ...[...timedParts].map((id) => ({ node: turnsOf(id) })),
    ...roots.filter((id) => isTimed(id) && !isLinear(g, id)).map((id) => ({ node: signOf(id), between: true })),
  ];
}

function isLinear(g: GraphBuilder, id: number): boolean {
  const [slope] = differentiate(g, [id], new Map([[g.time(), g.constant(1)]]));
  const isSmooth = reachable(g.nodes, [id]).every((part) => !switching.has(g.nodes[part].op));
  return isSmooth && slope !== undefined && !(g.needs[slope] & needs.time);
}

function listStops(finder: PieceFinder, markers: readonly Marker[], p: Float64Array, t0: number, t1: number): Stops {
  const [from, to] = [Math.min(t0, t1), Math.max(t0, t1)];
  if (!(from < to)) return { times: [], blur: 0 };
  let budget = limits.switchPieces;
  const spend = (): void => {
    if (--budget >= 0) return;
    throw new InputError(
      `The model switches so often between t = ${t0} and ${t1} that it passes the limit of ${limits.switchPieces} pieces. ` +
        "Shorten the span, or check the periods in its mod, flr and heav terms.",
    );
  };
  const beyond = overhang * (to - from) + 16 * Number.EPSILON * Math.max(-from, to);
  const pieces = finder.find({ p, from: from - beyond, to: to + beyond, spend });

  const isSharp = (decay: number, centre: number): boolean => {
    const atCentre = finder.valueAt(decay, centre, p);
    for (let k = 0, distance = sharpReach * (to - from); k < probes; k++, distance /= 2) {
      if ([-1, 1].some((side) => finder.valueAt(decay, centre + side * distance, p) - atCentre > sharpDecay))
        return true;
    }
    return false;
  };
  const cuts = markers.flatMap(({ node, decay, between }): readonly Cut[] => {
    const ends = (pieces.get(node) as readonly Piece[]).slice(0, -1);
    if (between) return ends.slice(1).map(({ t }, k) => ({ t: ends[k].t / 2 + t / 2, blur: 0 }));
    return decay === undefined ? ends : ends.filter(({ t }) => isSharp(decay, t));
  });
  return mergeCuts(cuts, from, to);
}

/** Two formulas for one time may differ by rounding. */
function mergeCuts(cuts: Cut[], from: number, to: number): Stops {
  const apart = (a: number, b: number, blur = 0): boolean => b - a > Math.max(blur, 4 * Number.EPSILON * Math.abs(b));
  const times: number[] = [];
  let [previous, blur, shortest] = [-Infinity, 0, to - from];
  for (const cut of cuts.sort((a, b) => a.t - b.t)) {
    blur = Math.max(blur, cut.blur, Number.MIN_VALUE);
    if (!apart(previous, cut.t, cut.blur / 2)) continue;
    if (apart(previous, cut.t, 4 * blur)) shortest = Math.min(shortest, cut.t - previous);
    if (apart(from, cut.t) && apart(cut.t, to)) times.push(cut.t);
    previous = cut.t;
  }
  // The blur of a late switch must not swallow a short pulse near t = 0, where times are finer.
  return { times, blur: Math.min(blur, shortest / 16) };
}
