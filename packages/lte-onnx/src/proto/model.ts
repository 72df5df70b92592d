/** The part of ONNX's schema that correctors need, as plain data. */
export interface Model {
  readonly producer: string;
  /** The version of the default operator set. */
  readonly opset: number;
  readonly graph: Graph;
  readonly metadata: ReadonlyMap<string, string>;
  /** Whether a tensor or a cast, at any depth, has fewer bits than float32. */
  readonly narrow?: boolean;
}

export interface Graph {
  /** In an order in which they can run. */
  readonly nodes: readonly GraphNode[];
  readonly initializers: readonly Tensor[];
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
}

export interface GraphNode {
  /** With its domain in front, unless that is the default one. */
  readonly op: string;
  /** An empty name is an optional input that is left out. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly attributes: ReadonlyMap<string, Attribute>;
}

export type Attribute =
  | { readonly kind: "float" | "int"; readonly value: number }
  | { readonly kind: "floats" | "ints"; readonly value: readonly number[] }
  | { readonly kind: "string"; readonly value: string }
  | { readonly kind: "tensor"; readonly value: Tensor }
  | { readonly kind: "other" };

export interface Tensor {
  readonly name: string;
  readonly type: number;
  readonly dims: readonly number[];
  /** Left out for element types that only ONNX Runtime reads. */
  readonly data?: Float64Array;
}

/** An input or output of a graph. */
export interface Port {
  readonly name: string;
  readonly type: number;
  /** A string stands for a size that is free. Left out, the rank is unknown too. */
  readonly dims?: readonly (number | string)[];
}

/** ONNX's codes for element types. */
export const ElementType = { float32: 1, int32: 6, int64: 7, bool: 9, float64: 11 } as const;

export function isFloat(type: number): boolean {
  return type === ElementType.float32 || type === ElementType.float64;
}

/** float16, bfloat16, and the floats of eight and four bits. */
export function isNarrowFloat(type: number): boolean {
  return [10, 16, 17, 18, 19, 20, 23, 24].includes(type);
}

export function sizeOf(dims: readonly number[]): number {
  return dims.reduce((product, dim) => product * dim, 1);
}
