import type { Network } from "@deep-euler/deep-stepper";
import { limits } from "../limits.js";
import { corrupt, tooManyNumbers } from "../proto/message.js";
import type { GraphNode, Model } from "../proto/model.js";
import type { Signature } from "../signature.js";
import { assemble } from "./assemble.js";
import { elementwiseOperators } from "./elementwise.js";
import { asFlow, extend } from "./flow.js";
import { Z } from "./formula.js";
import { layerOperators } from "./layers.js";
import type { Context, Operator } from "./operator.js";
import { shapeOperators, toConstant } from "./shapes.js";
import { need, Unsupported } from "./unsupported.js";
import type { Step, Value } from "./value.js";

const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries({ ...shapeOperators, ...elementwiseOperators, ...layerOperators }),
);

/** Stands for a free batch size. It is a prime above any width, so a reshape cannot trade it for columns. */
const SOME_ROWS = 1_000_000_007;

/**
 * Runs a graph on symbols, to find the feed-forward network that it computes. Whatever cannot be shown to be one is
 * answered with the operator at which the trace stopped.
 */
export function traceNetwork(
  { graph, opset }: Model,
  { feeds, batch, output }: Signature,
): Network | { operator: string } {
  // An operator that we do not know at all says more than the first known one that is used in an unusual way.
  const unknown = graph.nodes.find((node) => !OPERATORS.has(node.op));
  if (unknown) return { operator: unknown.op };

  let numbers = 0;
  const context: Context = {
    opset,
    feeds: feeds.length,
    reserve(count) {
      numbers += count;
      if (numbers > limits.numbers) throw tooManyNumbers();
    },
  };
  const values = new Map<string, Value | undefined>(
    graph.initializers.map((tensor) => [tensor.name, toConstant(tensor)]),
  );
  feeds.forEach(({ name, width, dims }, index) => {
    const feed = feeds.length === 1 ? "all" : index;
    values.set(name, { kind: "flow", dims: dims(batch ?? SOME_ROWS), width, chain: { feed }, formula: Z });
  });
  const lookUp = (name: string): Value => {
    if (!values.has(name)) throw corrupt(`the value ${JSON.stringify(name)} is used before it is computed`);
    const value = values.get(name);
    need(value);
    context.reserve(value.kind === "constant" ? value.data.length : value.width);
    return value;
  };

  let current = "Identity";
  try {
    for (const node of graph.nodes) {
      current = node.op;
      const result = traceNode(
        node,
        node.inputs.map((name) => (name === "" ? undefined : lookUp(name))),
        context,
      );
      node.outputs.forEach((name, i) => {
        if (name !== "" && values.has(name)) throw corrupt(`the value ${JSON.stringify(name)} is computed twice`);
        values.set(name, i === 0 ? result : undefined);
      });
    }
    let { chain } = extend(asFlow(lookUp(output.name)));
    const steps: Step[] = [];
    for (; "step" in chain; chain = chain.before) steps.push(chain.step);
    need(chain.feed === "all");
    return assemble(
      steps.reverse(),
      feeds.reduce((sum, feed) => sum + feed.width, 0),
      context,
    );
  } catch (error) {
    if (error instanceof Unsupported) return { operator: error.operator ?? current };
    throw error;
  }
}

function traceNode(node: GraphNode, inputs: readonly (Value | undefined)[], context: Context): Value {
  const operator = OPERATORS.get(node.op);
  need(operator && inputs.length >= operator.arity[0] && inputs.length <= operator.arity[1]);
  need([...node.attributes.keys()].every((name) => operator.attributes?.includes(name)));
  return operator.trace(inputs, node, context);
}
