import { InputError } from "@deep-euler/ode-core";
import { compileConstants } from "./compile-graph.js";
import type { BinaryOp, GraphNode, UnaryOp } from "./graph.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, reachable } from "./graph-walk.js";
import { limits } from "./limits.js";
import { findPulses } from "./pulses.js";
import { applyToShapes, constantShape, type Shape, switchesOf } from "./time-shape.js";

/** The times strictly within a span, ascending, at which the right-hand side jumps, has a corner or peaks sharply. */
type SwitchTimes = (p: Float64Array, t0: number, t1: number) => number[];

/** A node's value over the span, in order. Each piece starts where the one before ends. */
type Pieces = readonly { readonly end: number; readonly shape: Shape | undefined }[];

const switching: ReadonlySet<string> = new Set(["lt", "le", "floor", "mod", "abs", "min", "max"]);

/**
 * Finds the switches that depend on time and on no state, such as heav(t-ton), mod(t,period)<width and sign(sin(w*t)).
 * An adaptive method that is not told of a short pulse can step over it without noticing.
 * `allowed` holds the bits of what else a switch may depend on.
 */
export function findSwitches(graph: GraphBuilder, roots: readonly number[], allowed: number): SwitchTimes | undefined {
  const { nodes } = graph;
  const switches = reachable(nodes, roots).filter(
    (id) => switching.has(nodes[id].op) && (graph.needs[id] & ~allowed) === needs.time,
  );
  const pulses = findPulses(graph, roots, allowed);
  if (switches.length + pulses.length === 0) return undefined;
  const involved = reachable(nodes, [...switches, ...pulses.map(({ marker }) => marker)]);
  const moving = involved.filter((id) => graph.needs[id] & needs.time);
  const steady = involved.filter((id) => !(graph.needs[id] & needs.time));
  const evaluateSteady = compileConstants(nodes, steady);

  return (p: Float64Array, t0: number, t1: number): number[] => {
    const [from, to] = [Math.min(t0, t1), Math.max(t0, t1)];
    if (!(from < to)) return [];
    let budget = limits.switchPieces;
    const spend = (): void => {
      if (--budget >= 0) return;
      throw new InputError(
        `The model switches so often between t = ${t0} and ${t1} that it passes the limit of ${limits.switchPieces} pieces. ` +
          "Shorten the span, or check the periods in its mod, flr and heav terms.",
      );
    };

    const values = evaluateSteady(p);
    const known = new Map<number, Pieces>(steady.map((id, k) => [id, [{ end: to, shape: constantShape(values[k]) }]]));
    for (const id of moving) {
      const operands = operandsOf(nodes[id]).map((operand) => known.get(operand) as Pieces);
      known.set(id, combine(nodes[id].op, operands, from, to, spend));
    }
    const endsOf = (id: number): number[] => (known.get(id) as Pieces).map(({ end }) => end);
    const centres = pulses.flatMap(({ marker, isNarrow }) => endsOf(marker).filter((t) => isNarrow(t, to - from, p)));
    const times = Float64Array.from([...switches.flatMap(endsOf), ...centres]).sort();
    // Two formulas for one time may differ by rounding.
    const apart = (a: number, b: number): boolean => b - a > 4 * Number.EPSILON * Math.abs(b);
    return [...times].filter((t, k) => apart(k > 0 ? times[k - 1] : from, t) && apart(t, to));
  };
}

function combine(
  op: GraphNode["op"],
  operands: readonly Pieces[],
  from: number,
  to: number,
  spend: () => void,
): Pieces {
  if (op === "time") return [{ end: to, shape: { offset: 0, gain: 1 } }];
  const pieces: Pieces[number][] = [];
  const cursors = operands.map(() => 0);
  for (let start = from; start < to; ) {
    spend();
    const current = operands.map((operand, k) => operand[cursors[k]]);
    const end = Math.min(...current.map((piece) => piece.end));
    const [a, b, c] = [...current.map(({ shape }) => shape), constantShape(0)];
    if (op === "select") {
      pieces.push({ end, shape: a && (a.gain !== 0 || a.offset !== 0 ? b : c) });
    } else if (a && b) {
      const cuts = [end];
      for (const t of switchesOf(op as UnaryOp | BinaryOp, a, b, start, end)) {
        spend();
        if (t > start && t < end) cuts.push(t);
      }
      // Judging each piece at its middle keeps clear of rounding at the switches.
      for (const cut of Float64Array.from(cuts).sort()) {
        if (cut > start)
          pieces.push({ end: cut, shape: applyToShapes(op as UnaryOp | BinaryOp, a, b, start / 2 + cut / 2) });
        start = cut;
      }
    } else {
      pieces.push({ end, shape: undefined });
    }
    for (const [k, piece] of current.entries()) if (piece.end === end) cursors[k]++;
    start = end;
  }
  return pieces;
}
