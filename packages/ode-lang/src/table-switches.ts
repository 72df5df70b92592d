import { Edges } from "./edges.js";
import { needs } from "./graph-builder.js";
import type { Lowering } from "./lowering.js";
import { sharpPoints } from "./tables.js";

/** Up to this many sharp points get a root each. A table with more stops the solver at every point. */
const mostPoints = 16;

/** The roots that stand for the nodes with which tables of a state pick their pieces, for `findStateSwitches`. */
export function tableSwitches(lowering: Lowering, p: Float64Array): Map<number, number[]> {
  const g = lowering.graph;
  const given = new Map<number, number[]>();
  const sharp = new Map<object, number[]>();
  for (const { definition, table, position, pickers } of [...lowering.tableUses]) {
    if (!(g.needs[position] & needs.states)) continue;
    const points = sharp.get(table) ?? sharpPoints(table, table.values ?? lowering.tabulate(definition, table, p));
    sharp.set(table, points);
    const roots =
      points.length > mostPoints
        ? new Edges(g).atMultiples(position, g.constant(1))
        : points.map((point) => g.sub(position, g.constant(point)));
    for (const id of pickers) given.set(id, [...new Set([...(given.get(id) ?? []), ...roots])]);
  }
  return given;
}
