import { CorrectorError } from "@deep-euler/deep-stepper";
import { limits } from "./limits.js";
import { type Graph, isFloat, type Port } from "./proto/model.js";

/** How rows of numbers enter and leave a graph. */
export interface Signature {
  /** They share the columns of a row, in order. */
  readonly feeds: readonly Feed[];
  /** The number of rows that the graph insists on, if it does. */
  readonly batch: number | undefined;
  readonly output: Port;
}

export interface Feed {
  readonly name: string;
  readonly type: number;
  readonly width: number;
  readonly batch: number | undefined;
  dims(rows: number): number[];
}

/** Throws unless the graph maps rows of `columns` numbers to one output. */
export function readSignature(graph: Graph, columns: number): Signature {
  // Old exporters list the weights among the inputs.
  const stored = new Set(graph.initializers.map((tensor) => tensor.name));
  const ports = graph.inputs.filter((port) => !stored.has(port.name));
  if (graph.outputs.length !== 1) {
    throw new CorrectorError(
      `The graph has ${graph.outputs.length} outputs. Export it with one, which has a column for each state.`,
    );
  }
  for (const port of [...ports, ...graph.outputs]) {
    if (!isFloat(port.type)) {
      throw new CorrectorError(
        `${JSON.stringify(port.name)} is no float32 or float64 tensor. Export the network as one of those.`,
      );
    }
  }
  const feeds = ports.map((port) => toFeed(port, ports.length === 1 ? columns : 1));
  const width = feeds.reduce((sum, feed) => sum + feed.width, 0);
  if (width !== columns) {
    throw new CorrectorError(
      `The network takes ${width} inputs, but \`inputs\` names ${columns}. Name one for each column.`,
    );
  }
  const [batch, other] = new Set(feeds.flatMap((feed) => feed.batch ?? []));
  if (other !== undefined) {
    throw new CorrectorError(`The graph's inputs have ${batch} and ${other} rows. Export it with one batch size.`);
  }
  if (batch > limits.fixedBatch) {
    throw new CorrectorError(
      `The graph's batch size is fixed at ${batch}, over the limit of ${limits.fixedBatch}. Export it with a free one.`,
    );
  }
  return { feeds, batch, output: graph.outputs[0] };
}

function toFeed({ name, type, dims = ["rows", "columns"] }: Port, defaultWidth: number): Feed {
  const last = dims.at(-1);
  const width = typeof last === "number" ? last : defaultWidth;
  if (dims.length === 0) return { name, type, width: 1, batch: 1, dims: () => [] };
  if (dims.length === 1) {
    const isColumn = typeof last === "string" && width === 1;
    return { name, type, width, batch: isColumn ? undefined : 1, dims: (rows) => [isColumn ? rows : width] };
  }
  const middle = dims.slice(1, -1);
  if (middle.some((size) => typeof size === "number" && size !== 1)) {
    throw new CorrectorError(
      `The input ${JSON.stringify(name)} has the shape [${dims.join(", ")}]. Export the network with [batch, columns].`,
    );
  }
  const batch = typeof dims[0] === "number" ? dims[0] : undefined;
  return { name, type, width, batch, dims: (rows) => [rows, ...middle.map(() => 1), width] };
}
