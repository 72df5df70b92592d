import { randomValues } from "./correctors.fixture.js";
import { type ImportOptions, importCorrector } from "./import-corrector.js";
import { encodeModel } from "./proto/encode.js";
import { type Attribute, ElementType, type GraphNode, type Port, sizeOf, type Tensor } from "./proto/model.js";

type Attributes = Record<string, number | number[] | string | Attribute>;

export const float = (value: number): Attribute => ({ kind: "float", value });

function toAttribute(value: Attributes[string]): Attribute {
  if (typeof value === "number") return { kind: "int", value };
  if (typeof value === "string") return { kind: "string", value };
  return Array.isArray(value) ? { kind: "ints", value } : value;
}

/** Writes graphs as exporters do. A number among a node's inputs becomes a Constant node. */
export class GraphBuilder {
  readonly nodes: GraphNode[] = [];
  readonly initializers: Tensor[] = [];

  constructor(readonly type: number = ElementType.float32) {}

  tensor(dims: number[], values: ArrayLike<number>, type = this.type) {
    const name = `w${this.initializers.length}`;
    this.initializers.push({ name, type, dims, data: Float64Array.from(values) });
    return name;
  }

  random = (...dims: number[]) => this.tensor(dims, randomValues(sizeOf(dims), this.initializers.length));
  positive = (size: number) => this.tensor([size], randomValues(size, this.initializers.length).map(Math.exp));
  integers = (...values: number[]) => this.tensor([values.length], values, ElementType.int64);

  node(op: string, inputs: (string | number)[], attributes: Attributes = {}): string {
    const names = inputs.map((input) => {
      if (typeof input === "string") return input;
      const value = { name: "", type: this.type, dims: [], data: Float64Array.of(input) };
      return this.node("Constant", [], { value: { kind: "tensor", value } });
    });
    const output = `v${this.nodes.length}`;
    const entries = Object.entries(attributes).map(([name, value]) => [name, toAttribute(value)] as const);
    this.nodes.push({ op, inputs: names, outputs: [output], attributes: new Map(entries) });
    return output;
  }

  op = (op: string, ...inputs: (string | number)[]) => this.node(op, inputs);
  /** As PyTorch writes a linear layer. */
  linear = (x: string, from: number, to: number) =>
    this.node("Gemm", [x, this.random(to, from), this.random(to)], { transB: 1 });
  /** As Keras writes one. */
  dense = (x: string, from: number, to: number) =>
    this.op("Add", this.op("MatMul", x, this.random(from, to)), this.random(to));
}

export interface Layout {
  readonly type?: number;
  readonly opset?: number;
  readonly inputs?: Record<string, Port["dims"]>;
  readonly output?: Port["dims"];
}

export type Build = (g: GraphBuilder, x: string) => string;

/** A model from three columns to two, unless the layout says otherwise. */
export function exportGraph(
  build: Build,
  { type = ElementType.float32, opset = 13, inputs = { x: ["n", 3] }, output }: Layout = {},
) {
  const g = new GraphBuilder(type);
  const outputs = [{ name: build(g, "x"), type, dims: output }];
  const ports = Object.entries(inputs).map(([name, dims]) => ({ name, type, dims }));
  const graph = { nodes: g.nodes, initializers: g.initializers, inputs: ports, outputs };
  return encodeModel({ producer: "test", opset, graph, metadata: new Map() });
}

/** Two linear layers around whatever `middle` does to four columns. */
export function around(middle: Build): Build {
  return (g, x) => g.linear(middle(g, g.linear(x, 3, 4)), 4, 2);
}

export const IMPORT: ImportOptions = {
  problem: {
    f(_t, [x, y], dydt) {
      dydt[0] = y;
      dydt[1] = -x;
    },
    y0: [1, 0],
    t1: 1,
    name: "spring",
    states: ["x", "y"],
  },
  base: "euler",
  inputs: ["t", "x", "y"],
};

export function importGraph(build: Build, layout?: Layout) {
  return importCorrector(exportGraph(build, layout), IMPORT);
}
