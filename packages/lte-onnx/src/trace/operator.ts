import type { GraphNode } from "../proto/model.js";
import { need } from "./unsupported.js";
import type { Value } from "./value.js";

/** What one ONNX operator does to traced values. */
export interface Operator {
  /** The fewest and the most inputs. */
  readonly arity: readonly [number, number];
  /** The attributes that `trace` takes into account. Any other might change the meaning, and ends the trace. */
  readonly attributes?: readonly string[];
  trace(inputs: readonly (Value | undefined)[], node: GraphNode, context: Context): Value;
}

export interface Context {
  readonly opset: number;
  /** The number of the graph's inputs. */
  readonly feeds: number;
  /** Call it before making an array that may be larger than the operands. */
  reserve(numbers: number): void;
}

export type Operators = Readonly<Record<string, Operator>>;

export function numberAttribute(node: GraphNode, name: string, fallback: number): number {
  const attribute = node.attributes.get(name);
  if (!attribute) return fallback;
  need(attribute.kind === "int" || attribute.kind === "float");
  return attribute.value;
}

/** A list of integers that old operator sets give as an attribute and new ones as an input. */
export function integerList(node: GraphNode, name: string, input: Value | undefined): readonly number[] | undefined {
  const attribute = node.attributes.get(name);
  if (attribute) {
    need(attribute.kind === "ints" && attribute.value.length <= MAX_LIST && !input);
    return attribute.value;
  }
  if (!input) return undefined;
  need(input.kind === "constant" && input.content !== "floats" && input.data.length <= MAX_LIST);
  return [...input.data];
}

/** Such lists hold one entry for each axis at most. */
export const MAX_LIST = 32;
