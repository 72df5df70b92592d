import type { GraphBuilder } from "./graph-builder.js";

/** A sum of multiples of nodes. The key −1 holds the constant. */
type LinearForm = Map<number, number>;

/** Sums are opened this far, which bounds the work on a long one. */
const deepest = 4;

/** The roots without those that are multiples of an earlier one, as -40-v is of v+40. */
export function distinctRoots(g: GraphBuilder, roots: readonly number[]): number[] {
  const byKey = new Map<string, number>();
  for (const root of new Set(roots)) {
    const form: LinearForm = new Map();
    addTo(form, g, root, 1, 0);
    const terms = [...form].filter(([, factor]) => factor !== 0).sort(([a], [b]) => b - a);
    const key = terms.map(([id, factor]) => `${factor / terms[0][1]} ${id}`).join();
    if (!byKey.has(key) && terms.some(([id]) => id >= 0)) byKey.set(key, root);
  }
  return [...byKey.values()];
}

function addTo(form: LinearForm, g: GraphBuilder, id: number, factor: number, depth: number): void {
  const node = g.nodes[id];
  const open = (part: number, scale: number): void => addTo(form, g, part, factor * scale, depth + 1);
  if (node.op === "const") form.set(-1, (form.get(-1) ?? 0) + factor * node.value);
  else if (depth < deepest && node.op === "neg") open(node.a, -1);
  else if (depth < deepest && (node.op === "add" || node.op === "sub")) {
    open(node.a, 1);
    open(node.b, node.op === "add" ? 1 : -1);
  } else form.set(id, (form.get(id) ?? 0) + factor);
}
