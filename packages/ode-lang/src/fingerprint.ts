import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";
import type { Graph } from "./graph.js";
import { commutative } from "./graph-builder.js";
import { operandsOf, reachable } from "./graph-walk.js";

/**
 * A hash of what the derivatives and events compute. Each node is hashed from its operands' hashes, not their positions, and
 * parameters go by name, so the order of the file's lines plays no part.
 * Saved correctors hold this value: a change to it, or to how formulas become nodes, makes them all mismatch.
 */
export function fingerprintGraph(graph: Graph, states: readonly string[], params: readonly string[]): string {
  const hashes: string[] = [];
  const { derivatives, events = [] } = graph;
  const eventNodes = events.flatMap(({ root, resets }) => [root, ...resets.map(({ value }) => value)]);
  const tables = new Map<readonly number[], string>();
  for (const id of reachable(graph.nodes, [...derivatives, ...eventNodes])) {
    const node = graph.nodes[id];
    const parts = operandsOf(node).map((operand) => hashes[operand]);
    if (commutative.has(node.op)) parts.sort();
    // Engines may differ in the last digit of a folded constant such as exp(1).
    if (node.op === "const") parts.push(node.value.toPrecision(15));
    if (node.op === "lookup") {
      const { values } = node;
      if (!tables.has(values)) tables.set(values, digest(values.map((value) => value.toPrecision(15)).join(" ")));
      parts.push(tables.get(values) as string);
    }
    if (node.op === "state") parts.push(states[node.index].toLowerCase());
    if (node.op === "param") parts.push(params[node.index].toLowerCase());
    hashes[id] = digest(`${node.op} ${parts.join(" ")}`);
  }
  const assign = (state: number, value: number): string => `${states[state].toLowerCase()} ${hashes[value]}`;
  const eventLines = events.map(({ root, direction, resets, terminal }) =>
    [
      "event",
      direction,
      terminal,
      hashes[root],
      ...resets.map(({ state, value }) => assign(state, value)).sort(),
    ].join(),
  );
  return digest([...derivatives.map((id, state) => assign(state, id)), ...eventLines].join("\n"));
}

function digest(text: string): string {
  return bytesToHex(sha256(utf8ToBytes(text)).subarray(0, 12));
}
