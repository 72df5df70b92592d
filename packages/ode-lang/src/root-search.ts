import { compileValue } from "./compile-graph.js";
import { differentiate } from "./differentiate.js";
import type { Graph } from "./graph.js";
import { GraphBuilder } from "./graph-builder.js";
import { operandsOf, prune } from "./graph-walk.js";
import { boundNode, holdsZero, type Interval } from "./intervals.js";

/** A time at which something switches, and how far from it rounding may put the switch. */
export interface Cut {
  readonly t: number;
  readonly blur: number;
}

/** Boxes are not split below this share of the stretch. A narrower window is lost in the rounding of t anyway. */
const finestShare = 2 ** -44;
/** A function that is on its level, or has no value, at three points of a box this small is taken to be so throughout. */
const flatShare = 2 ** -8;
/** Near t = 0 floats never run out, so bisection stops at this share of the finest box. */
const bisectionShare = 2 ** -12;
/** The bound on the slope is itself rounded, so it is widened a little. */
const reachMargin = 1.01;
/** A sign that still flickers this share of a box from the root does not do so from rounding. */
const widestBlur = 1e-9;
/** A flickering sign is right half the time, so it is tried at several shares of the blur. */
const blurProbes = [0.25, 0.4, 0.55, 0.7, 0.85, 1];
const noState = new Float64Array(0);

/**
 * Finds every time at which a function of time passes a level. Interval arithmetic discards the stretches in which it
 * cannot, and splits the others until the function is monotone in each, so that no window is too narrow to be found.
 */
export class RootSearch {
  readonly #graph: Graph;
  readonly #value: (t: number, y: Float64Array, p: Float64Array) => number;

  /** The function is `build`'s node, in a builder that holds copies of `operands`. */
  constructor(nodes: Graph["nodes"], operands: readonly number[], build: (g: GraphBuilder, ids: number[]) => number) {
    const g = new GraphBuilder();
    const value = build(g, g.copy(nodes, operands));
    const [slope] = differentiate(g, [value], new Map([[g.time(), g.constant(1)]]));
    this.#graph = prune({ nodes: g.nodes, derivatives: [value, slope ?? g.constant(0)], aux: [] });
    this.#value = compileValue(g.nodes, value);
  }

  /** Where it changes sign or, with `wholes`, passes a whole number. It must not jump between `from` and `to`. */
  *cuts(p: Float64Array, from: number, to: number, wholes: boolean, spend: () => void): Generator<Cut> {
    const valueAt = (t: number): number => this.#value(t, noState, p);
    const sideAt = (t: number): number => (wholes ? Math.floor(valueAt(t)) : Math.sign(valueAt(t)));
    const isOnLevel = (t: number): boolean => !(wholes ? valueAt(t) % 1 : valueAt(t));
    const finest = (t: number): number => Math.max(finestShare * (to - from), 8 * Number.EPSILON * Math.abs(t));
    // An end may belong to the stretch beyond it.
    const boxes: Interval[] = [[from + finest(from), to - finest(to)]];
    for (let box = boxes.pop(); box && box[0] < box[1]; box = boxes.pop()) {
      spend();
      const [low, high] = box;
      const middle = low / 2 + high / 2;
      const [range, slope] = this.#bound(box, p);
      const centre = valueAt(middle);
      const reach = (Math.max(-slope[0], slope[1]) * (high - low)) / 2;
      const [least, most] = reach + centre < Infinity ? narrow(range, centre, reach) : range;
      if (wholes ? Math.floor(least) === Math.floor(most) : least > 0 || most < 0 || least === most) continue;
      const [first, last] = [sideAt(low), sideAt(high)];
      const isSimple = !holdsZero(slope) && Number.isFinite(most - least) && (!wholes || Math.abs(last - first) <= 1);
      const isFlat = high - low < flatShare * (to - from) && [low, middle, high].every(isOnLevel);
      if (!isSimple && !isFlat && high - low > finest(middle)) boxes.push([middle, high], [low, middle]);
      // A zero on the border of two boxes is found from the left one.
      else if (!Object.is(first + 0, last + 0) && (wholes || first !== 0 || valueAt(low - finest(low)) === 0)) {
        yield locate(sideAt, box, finest(0) * bisectionShare);
      }
    }
  }

  #bound(times: Interval, p: Float64Array): Interval[] {
    const bounds: Interval[] = [];
    for (const node of this.#graph.nodes) {
      if (node.op === "time") bounds.push(times);
      else if (node.op === "const") bounds.push([node.value, node.value]);
      else if (node.op === "param") bounds.push([p[node.index], p[node.index]]);
      else
        bounds.push(
          boundNode(
            node,
            operandsOf(node).map((id) => bounds[id]),
          ),
        );
    }
    return this.#graph.derivatives.map((id) => bounds[id]);
  }
}

/** The mean value theorem gives a second bound, which is the tighter one on a short box. */
function narrow([low, high]: Interval, centre: number, reach: number): Interval {
  const rounding = 4 * Number.EPSILON * Math.abs(centre);
  return [
    Math.max(low, centre - reachMargin * reach - rounding),
    Math.min(high, centre + reachMargin * reach + rounding),
  ];
}

function locate(sideAt: (t: number) => number, [low, high]: Interval, floor: number): Cut {
  const side = sideAt(low) + 0;
  const isBefore = (t: number): boolean => Object.is(sideAt(t) + 0, side);
  let [before, after] = [low, high];
  for (let t = before / 2 + after / 2; t > before && t < after && after - before > floor; t = before / 2 + after / 2) {
    if (isBefore(t)) before = t;
    else after = t;
  }
  // Cancellation can make the sign flicker near a root. The blur reaches to where it has settled.
  let blur = 4 * (after - before);
  const isSettled = (share: number): boolean =>
    isBefore(after - share * blur) && !isBefore(after + share * blur) && sideAt(after + share * blur) === sideAt(high);
  while (blur < widestBlur * (high - low) && !blurProbes.every(isSettled)) blur *= 2;
  return { t: before < 0 && after >= 0 ? 0 : after, blur };
}
