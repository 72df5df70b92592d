import { compileGraph } from "./compile-graph.js";
import type { GraphNode } from "./graph.js";
import { operandsOf, reachable } from "./graph-walk.js";
import { type LoweredModel, lowerAgain } from "./lower-model.js";
import type { Model } from "./model.js";
import { quote } from "./source.js";

const mostNamed = 6;

/** A model's `explainNonFinite`. It reads the text again when it is first asked, since a graph holds no places. */
export function explainerOf(text: Pick<Model, "source" | "files">, file: string): Model["explainNonFinite"] {
  let lowered: LoweredModel | undefined;
  return (t: number, y: Float64Array, p: Float64Array): string | undefined => {
    lowered ??= lowerAgain(text, file);
    return explain(lowered, t, y, p);
  };
}

/** Says which term of the model's text makes a derivative NaN or infinite at this point, and what to do. */
function explain({ graph, lowering }: LoweredModel, t: number, y: Float64Array, p: Float64Array): string | undefined {
  const { nodes, derivatives } = graph;
  const used = reachable(nodes, derivatives);
  const computed = new Float64Array(used.length);
  compileGraph(graph, used)(t, y, computed, p);
  const values = new Map(used.map((id, k) => [id, computed[k]]));
  const valueAt = (id: number): number => values.get(id) as number;
  const isBad = (id: number): boolean => !Number.isFinite(valueAt(id));
  const state = derivatives.findIndex(isBad);
  if (state < 0) return undefined;

  const causeOf = (node: GraphNode): number | undefined =>
    node.op === "select" ? (valueAt(node.test) !== 0 ? node.a : node.b) : operandsOf(node).find(isBad);
  let culprit = derivatives[state];
  for (let cause = causeOf(nodes[culprit]); cause !== undefined; cause = causeOf(nodes[culprit])) culprit = cause;
  const term = lowering.terms.get(culprit);
  if (!term) return undefined;

  const inputs = reachable(nodes, [culprit]).flatMap((id) => {
    const node = nodes[id];
    if (!("index" in node)) return [];
    return [`${(node.op === "state" ? lowering.states : lowering.params)[node.index].name.text} = ${valueAt(id)}`];
  });
  const where = inputs.length > 0 ? `, where ${inputs.slice(0, mostNamed).join(", ")}` : "";
  const { source } = lowering;
  const text = source.text
    .slice(term.from, term.to)
    .replace(/\s*\\\s*/g, "")
    .trim();
  const [fault, remedy] = describe(nodes[culprit], valueAt, valueAt(culprit));
  const rate = `${lowering.states[state].name.text}'`;
  return `${source.label(term.from)}: ${quote(text)} ${fault} at t = ${t}${where}, so ${rate} has no value. ${remedy}`;
}

function describe(node: GraphNode, valueAt: (id: number) => number, value: number): [fault: string, remedy: string] {
  const [a, b] = operandsOf(node).map(valueAt);
  const restart = "Give other start values or parameters";
  if (node.op === "div" && b === 0) {
    return a === 0
      ? ["is 0/0", `${restart}, or write the limit out, as in if(b==0)then(…)else(a/b).`]
      : ["divides by 0", `${restart}; a state with no init starts at 0.`];
  }
  if (node.op === "log") return [`takes the logarithm of ${a}`, `${restart}; a state with no init starts at 0.`];
  if (a < 0 && Number.isNaN(value) && (node.op === "sqrt" || node.op === "pow")) {
    return [`takes a root of ${a}`, `${restart}, or keep it from going below 0 with max(…,0).`];
  }
  return [`is ${value}`, `${restart}, or check the formula.`];
}
