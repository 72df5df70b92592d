import type { GraphBuilder } from "@deep-euler/ode-lang/internal";

// Truth values are 0 and 1. A kernel keeps those of comparisons as masks, on which min and max are one instruction.

export function all(g: GraphBuilder, ...tests: number[]): number {
  const open = tests.filter((test) => g.constantAt(test) !== 1);
  return open.length === 0 ? g.constant(1) : open.reduce((a, b) => g.binary("min", a, b));
}

export function any(g: GraphBuilder, ...tests: number[]): number {
  return tests.reduce((a, b) => g.binary("max", a, b));
}

/** Gives `b` if either is NaN. Passing on both NaNs, as min does, takes WebAssembly twice the instructions. */
export function lesser(g: GraphBuilder, a: number, b: number): number {
  return g.select(g.binary("lt", a, b), a, b);
}

export function greater(g: GraphBuilder, a: number, b: number): number {
  return g.select(g.binary("lt", b, a), a, b);
}
