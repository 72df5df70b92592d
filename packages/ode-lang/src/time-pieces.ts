import { compileConstants, compileValue } from "./compile-graph.js";
import type { BinaryOp, GraphNode, UnaryOp } from "./graph.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { lookUp, operandsOf, reachable } from "./graph-walk.js";
import { type Cut, RootSearch } from "./root-search.js";
import { applyToShapes, constantShape, cutsOf, type Shape, shapeAt } from "./time-shape.js";

/** A stretch of time in which a node is smooth. It ends at `t`, and starts where the one before ends. */
export interface Piece extends Cut {
  readonly shape: Shape | undefined;
}

/** The operations that jump or have a corner. */
export const switching: ReadonlySet<string> = new Set(["lt", "le", "floor", "mod", "abs", "min", "max"]);

const noState = new Float64Array(0);

interface Stretch {
  readonly p: Float64Array;
  readonly from: number;
  readonly to: number;
  /** Called for each piece of work, so that it can refuse more. */
  readonly spend: () => void;
}

/** Cuts nodes that depend on time, and on no state, into their smooth pieces. */
export class PieceFinder {
  readonly #nodes: readonly GraphNode[];
  readonly #moving: readonly number[];
  readonly #steady: readonly number[];
  readonly #evaluateSteady: (p: Float64Array) => Float64Array;
  readonly #searches = new Map<number, RootSearch>();
  readonly #values = new Map<number, ReturnType<typeof compileValue>>();

  constructor(graph: GraphBuilder, roots: readonly number[]) {
    const involved = reachable(graph.nodes, roots);
    this.#nodes = graph.nodes;
    this.#moving = involved.filter((id) => graph.needs[id] & needs.time);
    this.#steady = involved.filter((id) => !(graph.needs[id] & needs.time));
    this.#evaluateSteady = compileConstants(graph.nodes, this.#steady);
  }

  /** The pieces of the roots, and of all that they are made of. */
  find(stretch: Stretch): ReadonlyMap<number, readonly Piece[]> {
    const values = this.#evaluateSteady(stretch.p);
    const whole = (shape: Shape): Piece[] => [{ t: stretch.to, blur: 0, shape }];
    const known = new Map(this.#steady.map((id, k) => [id, whole(constantShape(values[k]))]));
    for (const id of this.#moving) {
      const operands = operandsOf(this.#nodes[id]).map((operand) => known.get(operand) as Piece[]);
      known.set(id, operands.length === 0 ? whole({ offset: 0, gain: 1 }) : this.#combine(id, operands, stretch));
    }
    return known;
  }

  valueAt(id: number, t: number, p: Float64Array): number {
    const value = this.#values.get(id) ?? compileValue(this.#nodes, id);
    this.#values.set(id, value);
    return value(t, noState, p);
  }

  #combine(id: number, operands: readonly (readonly Piece[])[], { p, from, to, spend }: Stretch): Piece[] {
    const pieces: Piece[] = [];
    const cursors = operands.map(() => 0);
    for (let start = from; start < to; ) {
      spend();
      const current = operands.map((operand, k) => operand[cursors[k]]);
      const end = current.reduce((first, piece) => (piece.t < first.t ? piece : first));
      const shapes = [...current.map(({ shape }) => shape), constantShape(0)];
      const cuts: Cut[] = [end];
      for (const cut of this.#cuts(id, shapes, { p, from: start, to: end.t, spend })) {
        spend();
        if (cut.t > start && cut.t < end.t) cuts.push(cut);
      }
      // Judging each piece at its middle keeps clear of rounding at the switches.
      for (const { t, blur } of cuts.sort((a, b) => a.t - b.t)) {
        if (t > start) pieces.push({ t, blur, shape: this.#shape(id, shapes, start / 2 + t / 2, p) });
        start = t;
      }
      for (const [k, piece] of current.entries()) if (piece.t === end.t) cursors[k]++;
    }
    return pieces;
  }

  #cuts(id: number, [a, b]: readonly (Shape | undefined)[], { p, from, to, spend }: Stretch): Iterable<Cut> {
    const node = this.#nodes[id];
    if (!switching.has(node.op)) return [];
    const exact = a && b && cutsOf(node.op as UnaryOp | BinaryOp, a, b, from, to);
    if (exact) return exact;
    const build = (g: GraphBuilder, [left, right]: number[]): number =>
      right === undefined ? left : g.binary(node.op === "mod" ? "div" : "sub", left, right);
    const search = this.#searches.get(id) ?? new RootSearch(this.#nodes, operandsOf(node), build);
    this.#searches.set(id, search);
    return search.cuts(p, from, to, node.op === "floor" || node.op === "mod", spend);
  }

  #shape(id: number, [a, b, c]: readonly (Shape | undefined)[], t: number, p: Float64Array): Shape | undefined {
    const node = this.#nodes[id];
    if (node.op === "select") return a && (a.gain !== 0 || a.offset !== 0 ? b : c);
    if (node.op === "lookup") return a && constantShape(lookUp(node.values, shapeAt(a, t)));
    if (a && b) return applyToShapes(node.op as UnaryOp | BinaryOp, a, b, t);
    return ["lt", "le", "floor"].includes(node.op) ? constantShape(this.valueAt(id, t, p)) : undefined;
  }
}
