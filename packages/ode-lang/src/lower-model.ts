import { expandArrays } from "./arrays.js";
import type { Graph } from "./graph.js";
import { readLines } from "./lines.js";
import { Lowering } from "./lowering.js";
import type { Settings } from "./options.js";
import { warnOfSlips } from "./slips.js";
import { quote, type Source } from "./source.js";
import { type Definition, readStatements } from "./statements.js";
import { resolveSymbols } from "./symbols.js";
import { readValues } from "./values.js";

/** A model's text as nodes of `lowering.graph`, to which more formulas can be added. */
export interface LoweredModel {
  readonly lowering: Lowering;
  readonly graph: Graph;
  readonly auxNames: readonly string[];
  readonly settings: Settings;
  readonly p: Float64Array;
  readonly y0: Float64Array;
}

/** A sum is written out term by term, so a parameter in its range has to become a number, on a second pass. */
export function lowerModel(source: Source): LoweredModel {
  const { definitions, settings } = readStatements(expandArrays(readLines(source), source), source);
  const auxDefinitions = definitions.filter(({ kind }) => kind === "aux");
  const symbols = resolveSymbols(definitions, source);
  if (!definitions.some(({ kind }) => kind === "state")) {
    source.fail(0, "The model has no differential equation. Write one as x'=-x or dx/dt=-x.");
  }
  warnOfSlips(definitions, source);
  const frozen = new Set<Definition>();
  // The second pass enters the terms of those sums, where shifts may name more parameters.
  for (let pass = 1; ; pass++) {
    const lowering = new Lowering(symbols, source, frozen);
    const [derivatives, aux] = [lowering.states, auxDefinitions].map((list) => list.map((one) => lowering.lower(one)));
    const values = readValues(definitions, lowering);
    if (lowering.structural.size === 0) {
      const graph = { nodes: lowering.graph.nodes, derivatives, aux };
      return { lowering, graph, auxNames: auxDefinitions.map(({ name }) => name.text), settings, ...values };
    }
    for (const definition of lowering.structural) {
      const cause = `${quote(definition.name.text)} sets the range of a sum or a shift`;
      if (pass === 3) source.fail(definition.name.at, `${cause}. Declare it with number.`);
      source.warn(definition.name.at, `${cause}, so it is read as a number and cannot be set or varied.`);
      frozen.add(definition);
    }
  }
}
