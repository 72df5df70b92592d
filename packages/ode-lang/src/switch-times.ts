import { InputError } from "@deep-euler/ode-core";
import { differentiate } from "./differentiate.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, reachable } from "./graph-walk.js";
import { limits } from "./limits.js";
import type { Cut } from "./root-search.js";
import { type Piece, PieceFinder, switching } from "./time-pieces.js";
import { findTransitions, flankDecays } from "./transitions.js";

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
  /** Only those near which this node grows by `sharpDecay`, and their flanks. */
  readonly decay?: number;
  /** Not the ends, but the times halfway between them. */
  readonly between?: boolean;
}

/** A bump that falls by this many factors of e within `sharpReach` of the span can lie between the stages of a step. */
const sharpDecay = 6;
const sharpReach = 0.1;
/** A flank is sought outward from the centre, since a periodic bump is high again further off, by doubling from here. */
const nearestFlank = 2 ** -40;
const flankBisections = 4;
/** Pieces are found for this share of the span beyond each end, so that switches at the ends add to the blur. */
const overhang = 1e-6;
/** The solver merges jumps within four blurs of each other, so a blur stays well below the shortest pulse. */
const blurShare = 1 / 16;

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

  const around = (decay: number, centre: Cut): Cut[] => {
    const atCentre = finder.valueAt(decay, centre.t, p);
    const sides = [-1, 1].map((side) =>
      findFlanks(
        (distance) => finder.valueAt(decay, centre.t + side * distance, p) - atCentre,
        sharpReach * (to - from),
      ),
    );
    if (sides.every(({ deepest }) => !(deepest > sharpDecay))) return [];
    const times = sides.flatMap(({ distances }, k) => distances.map((distance) => centre.t + (2 * k - 1) * distance));
    return [centre, ...times.map((t) => ({ t, blur: 0 }))];
  };
  const cuts = markers.flatMap(({ node, decay, between }): readonly Cut[] => {
    const ends = (pieces.get(node) as readonly Piece[]).slice(0, -1);
    if (between) return ends.slice(1).map(({ t }, k) => ({ t: ends[k].t / 2 + t / 2, blur: 0 }));
    return decay === undefined ? ends : ends.flatMap((centre) => around(decay, centre));
  });
  return mergeCuts(cuts, from, to);
}

/** The distances within `reach` at which a decay first passes each of `flankDecays`, and the most that it was seen to be. */
function findFlanks(decayAt: (distance: number) => number, reach: number): { distances: number[]; deepest: number } {
  const distances: number[] = [];
  let deepest = 0;
  for (let far = nearestFlank * reach; far <= reach && distances.length < flankDecays.length; far *= 2) {
    const decay = decayAt(far);
    if (decay > deepest) deepest = decay;
    while (decay > flankDecays[distances.length]) {
      let [inside, outside] = [far / 2, far];
      for (let k = 0; k < flankBisections; k++) {
        const middle = (inside + outside) / 2;
        if (decayAt(middle) > flankDecays[distances.length]) outside = middle;
        else inside = middle;
      }
      distances.push(outside);
    }
  }
  return { distances, deepest };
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
  return { times, blur: Math.min(blur, blurShare * shortest) };
}
