import { defineProblem, InputError, type Problem } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { expandArrays } from "./arrays.js";
import { compileGraph } from "./compile-graph.js";
import { decodeModel } from "./decode.js";
import { fingerprintGraph } from "./fingerprint.js";
import type { Graph } from "./graph.js";
import { prune } from "./graph-walk.js";
import { readLines } from "./lines.js";
import { Lowering } from "./lowering.js";
import { warnOfSlips } from "./slips.js";
import { quote, Source } from "./source.js";
import { type Definition, readStatements } from "./statements.js";
import { resolveSymbols } from "./symbols.js";
import { describeTime } from "./time-dependence.js";
import { readValues } from "./values.js";

/** A problem that was read from `.ode` text. */
export interface Model extends Problem {
  readonly graph: Graph;
  /** The decoded text. Reading it again, as in a worker, gives the same model. */
  readonly source: string;
  readonly fingerprint: string;
  readonly autonomous: boolean;
  /** What may not mean what its author thinks. Each starts with `file:line:column:`. */
  readonly warnings: readonly string[];
  /** The size of the file's `dt` option, if it has one. */
  readonly outputStep?: number;
}

export interface ParseOptions {
  /** The name to show in messages. Without its folder and ending, it is also the model's name. */
  readonly file?: string;
}

const defaultTotal = 20;

/** Reads the ODE part of XPPAUT's `.ode` format, from text or a file's bytes. A bad model throws a `ModelError`. */
export function parseModel(input: string | Uint8Array, options: ParseOptions = {}): Model {
  checkOptions("parseModel", options, ["file"]);
  if (typeof input !== "string" && !(input instanceof Uint8Array)) {
    throw new InputError("parseModel: the model must be its text, or its file's bytes as a Uint8Array.");
  }
  const file = options.file ?? "model";
  const source: Source = new Source(decodeModel(input, file), file);
  const { definitions, settings } = readStatements(expandArrays(readLines(source), source), source);
  const auxDefinitions = definitions.filter(({ kind }) => kind === "aux");
  const { lowering, derivatives, aux, p, y0 } = lowerModel(definitions, auxDefinitions, source);
  warnOfSlips(definitions, source);

  const graph = prune({ nodes: lowering.graph.nodes, derivatives, aux });
  const [states, params, auxNames] = [lowering.states, lowering.params, auxDefinitions].map((list) =>
    list.map(({ name }) => name.text),
  );
  const { t0 = 0, total = defaultTotal, dt } = settings;
  const t1 = dt !== undefined && dt < 0 ? t0 - total : t0 + total;
  if (!Number.isFinite(t1)) source.fail(0, "The end time, t0 + total, is too large to compute with.");
  return defineProblem({
    name: file.replace(/^.*[\\/]/s, "").replace(/\.ode$/i, "") || "model",
    f: compileGraph(graph),
    states,
    y0,
    params: Object.fromEntries(params.map((name, index) => [name, p[index]])),
    t0,
    t1,
    ...(aux.length > 0 && { aux: { names: auxNames, evaluate: compileGraph(graph, graph.aux) } }),
    ...(dt !== undefined && { outputStep: Math.abs(dt) }),
    ...describeTime(lowering.graph, derivatives, p, [t0, t1]),
    graph,
    source: source.text,
    fingerprint: fingerprintGraph(graph, states, params),
    warnings: source.warnings(),
  } satisfies Model) as Model;
}

/** Whether a problem came from `parseModel`, and so has a graph. */
export function isModel(problem: object): problem is Model {
  return "graph" in problem && problem.graph !== undefined && "source" in problem;
}

interface Lowered {
  readonly lowering: Lowering;
  readonly derivatives: number[];
  readonly aux: number[];
  readonly p: Float64Array;
  readonly y0: Float64Array;
}

/** A sum is written out term by term, so a parameter in its range has to become a number, on a second pass. */
function lowerModel(
  definitions: readonly Definition[],
  auxDefinitions: readonly Definition[],
  source: Source,
): Lowered {
  const symbols = resolveSymbols(definitions, source);
  if (!definitions.some(({ kind }) => kind === "state")) {
    source.fail(0, "The model has no differential equation. Write one as x'=-x or dx/dt=-x.");
  }
  const frozen = new Set<Definition>();
  // The second pass enters the terms of those sums, where shifts may name more parameters.
  for (let pass = 1; ; pass++) {
    const lowering = new Lowering(symbols, source, frozen);
    const [derivatives, aux] = [lowering.states, auxDefinitions].map((list) => list.map((one) => lowering.lower(one)));
    const values = readValues(definitions, lowering);
    if (lowering.structural.size === 0) return { lowering, derivatives, aux, ...values };
    for (const definition of lowering.structural) {
      const cause = `${quote(definition.name.text)} sets the range of a sum or a shift`;
      if (pass === 3) source.fail(definition.name.at, `${cause}. Declare it with number.`);
      source.warn(definition.name.at, `${cause}, so it is read as a number and cannot be set or varied.`);
      frozen.add(definition);
    }
  }
}
