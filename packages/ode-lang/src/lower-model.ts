import { expandArrays } from "./arrays.js";
import type { Definition } from "./definition.js";
import type { Graph } from "./graph.js";
import { readLines } from "./lines.js";
import { findAssigned, lowerEvents, type NamedEvent } from "./lower-events.js";
import { Lowering } from "./lowering.js";
import type { Model } from "./model.js";
import type { Settings } from "./options.js";
import type { Start } from "./smooth-windows.js";
import { quote, Source } from "./source.js";
import { readStatements } from "./statements.js";
import { zeroSwitchedOffTerms } from "./switched-off.js";
import { nameColumns, resolveSymbols } from "./symbols.js";
import { TableFiles } from "./table-files.js";
import { warnOfUnusedNames } from "./unused-names.js";
import { readValues } from "./values.js";

/** Freezing a parameter can reveal another in a sum or a shift. Each pass lowers the whole model, so they are few. */
const lastPass = 3;

/** A model's text as nodes of `lowering.graph`, to which more formulas can be added. */
export interface LoweredModel {
  readonly lowering: Lowering;
  readonly graph: Graph;
  /** The equations as written, where `graph` had to guard a term. */
  readonly written: Graph;
  readonly events: readonly NamedEvent[];
  readonly auxNames: readonly string[];
  readonly settings: Settings;
  readonly start: Start;
}

/** A sum is written out term by term, so a parameter in its range has to become a number, on a second pass. */
export function lowerModel(source: Source, files: TableFiles): LoweredModel {
  const statements = readStatements(expandArrays(readLines(source), source), source, files);
  const { definitions, settings } = statements;
  const auxDefinitions = definitions.filter(({ kind }) => kind === "aux");
  const eventFormulas = statements.events.flatMap(({ condition, assignments }) => [
    condition,
    ...assignments.map(({ formula }) => formula),
  ]);
  const symbols = resolveSymbols(definitions, eventFormulas, source);
  if (!definitions.some(({ kind }) => kind === "state")) {
    source.fail(0, "The model has no differential equation. Write one as x'=-x or dx/dt=-x.");
  }
  warnOfUnusedNames(definitions, eventFormulas, source);
  const assigned = findAssigned(statements.events, symbols, source);
  const frozen = new Set<Definition>();
  // The second pass enters the terms of those sums, where shifts may name more parameters.
  for (let pass = 1; ; pass++) {
    const lowering: Lowering = new Lowering(symbols, source, frozen, assigned);
    const derivatives = lowering.states.map((one) =>
      assigned.has(one) ? lowering.graph.constant(0) : lowering.lower(one),
    );
    const aux = auxDefinitions.map((one) => lowering.lower(one));
    const start = { t0: settings.t0 ?? 0, ...readValues(definitions, lowering) };
    const events = lowerEvents(statements.events, lowering, start, Math.sign(settings.dt ?? 1));
    if (lowering.structural.size === 0) {
      const plain = events.map(({ root, direction, resets, terminal }) => ({ root, direction, resets, terminal }));
      const written = { nodes: lowering.graph.nodes, derivatives, aux, ...(plain.length > 0 && { events: plain }) };
      const graph = zeroSwitchedOffTerms(written, lowering, start);
      return {
        lowering,
        graph,
        written,
        events,
        auxNames: nameColumns(auxDefinitions, lowering.states, source),
        settings,
        start,
      };
    }
    for (const definition of lowering.structural) {
      const cause = `${quote(definition.name.text)} sets the range of a sum or a shift`;
      if (pass === lastPass) source.fail(definition.name.at, `${cause}. Declare it with number.`);
      source.warn(definition.name.at, `${cause}, so it is read as a number and cannot be set or varied.`);
      frozen.add(definition);
    }
  }
}

/** Reads a model's own text again, for what only the text can tell. */
export function lowerAgain({ source, files = {} }: Pick<Model, "source" | "files">, file: string): LoweredModel {
  return lowerModel(new Source(source, file), new TableFiles((name) => files[name]));
}
