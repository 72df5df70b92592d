import {
  defineProblem,
  InputError,
  type Measure,
  type Problem,
  type ProblemSpec,
  paramValues,
} from "@deep-euler/ode-core";
import type { Formula } from "./formula.js";
import type { Graph, GraphMeasure } from "./graph.js";
import type { GraphBuilder } from "./graph-builder.js";
import { reachable } from "./graph-walk.js";
import { limits } from "./limits.js";
import { lowerAgain } from "./lower-model.js";
import { Lowering } from "./lowering.js";
import { type MeasureSyntax, parseMeasure } from "./measure-syntax.js";
import { isModel, type Model } from "./model.js";
import { compileMeasures, copyGraph, factsOf, modelFromGraph } from "./model-from-graph.js";
import { quote, Source } from "./source.js";
import { findStateSwitches } from "./state-switches.js";
import { checkFormula } from "./symbols.js";
import { tableSwitches } from "./table-switches.js";
import { watchedIn } from "./time-dependence.js";

/** Columns that stand beside the measures in a table of members. */
const reservedNames = ["t", "member", "status", "__proto__"];

/** Stands for 0 where a condition holds at equality. It is above 0 in single precision too. */
const barelyPositive = 1e-30;

/**
 * A copy of the problem that has these measures in place of any it had, as in `{ peak: "max(I)" }`. Formulas may use
 * t, states, parameters and aux quantities, and all else that a model file defines.
 */
export function withMeasures<P extends Problem>(problem: P, measures: Readonly<Record<string, string>>): P;
export function withMeasures(problem: ProblemSpec, measures: Readonly<Record<string, string>>): Problem;
export function withMeasures(spec: ProblemSpec, measures: Readonly<Record<string, string>>): Problem {
  const problem = defineProblem(spec);
  checkMeasures(problem, measures);
  const names = Object.keys(measures);
  if (names.length === 0 && !problem.measures) return problem;
  const hasText = isModel(problem) && problem.source !== "";
  const lowering = hasText ? lowerAgain(problem, problem.name).lowering : new Lowering(new Map(), new Source("", ""));
  const known = nameValues(problem, lowering.graph);
  const lowered = names.map((name) => lowerMeasure(new Source(measures[name], `measure ${name}`), lowering, known));
  const graph = { nodes: lowering.graph.nodes, derivatives: [], aux: [], measures: lowered };
  if (isModel(problem)) return extendModel(problem, graph, lowering, names);
  return { ...problem, measures: bind(problem, graph, names) };
}

function checkMeasures({ states, params }: Problem, measures: Readonly<Record<string, string>>): void {
  if (typeof measures !== "object" || measures === null || Array.isArray(measures)) {
    throw new InputError('The measures must map names to text, such as { peak: "max(x)" }.');
  }
  const entries = Object.entries(measures);
  if (entries.length > limits.measures) {
    throw new InputError(`There are ${entries.length} measures, over the limit of ${limits.measures}.`);
  }
  for (const [name, text] of entries) {
    if (!/^[\p{L}_][\p{L}\d_.]*$/u.test(name) || name.length > limits.nameLength) {
      const rule = `Use up to ${limits.nameLength} letters, digits and "_", and start with a letter.`;
      throw new InputError(`A measure cannot be named ${quote(name)}. ${rule}`);
    }
    const owner = states.includes(name) ? "a state" : Object.hasOwn(params, name) ? "a parameter" : undefined;
    if (owner || reservedNames.includes(name)) {
      throw new InputError(`The measure ${quote(name)} has the name of ${owner ?? "another column"}. Rename it.`);
    }
    if (typeof text !== "string") throw new InputError(`The measure ${quote(name)} must be text, such as "max(x)".`);
    if (text.length > limits.measureLength) {
      throw new InputError(`The measure ${quote(name)} passes the limit of ${limits.measureLength} characters.`);
    }
  }
}

/** The node of each state, parameter and aux quantity. The aux quantities of a function count as further states. */
function nameValues(problem: Problem, g: GraphBuilder): Map<string, number> {
  const { states, params, aux } = problem;
  const auxNodes = isModel(problem) ? g.copy(problem.graph.nodes, problem.graph.aux) : [];
  const known = new Map(states.map((name, index) => [name, g.input("state", index)]));
  const add = (name: string, node: number): void => void known.set(name, known.get(name) ?? node);
  for (const [index, name] of Object.keys(params).entries()) add(name, g.input("param", index));
  for (const [k, name] of (aux?.names ?? []).entries()) add(name, auxNodes[k] ?? g.input("state", states.length + k));
  return known;
}

function lowerMeasure(source: Source, lowering: Lowering, known: ReadonlyMap<string, number>): GraphMeasure {
  const syntax = parseMeasure(source);
  // In a file, a formula that reads unusually must keep XPPAUT's meaning. Here it can be written unambiguously.
  source.failAtWarning();
  lowering.source = source;
  const { symbols, graph: g } = lowering;
  const offered = [...known.keys()];
  const [a, b] = syntax.formulas.map((written) => {
    const args = new Map<string, number>();
    const formula = resolveNames(written, (text) => {
      if (symbols.has(text.toLowerCase())) return undefined;
      const matches = known.has(text) ? [text] : offered.filter((name) => sameLetters(name, text));
      if (matches.length !== 1) return undefined;
      args.set(matches[0], known.get(matches[0]) as number);
      return matches[0];
    });
    checkFormula(formula, { symbols, columns: new Map(), source, args: new Set(args.keys()), offered });
    return lowering.lower({ kind: "aux", name: formula.token, formula }, { args });
  });
  return syntax.kind === "at"
    ? { kind: "at", value: a, time: readTime(syntax, g, b, source) }
    : measureOf(syntax, g, a, b);
}

const sameLetters = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** A function's states may differ by letter case alone, so their keys are their exact names. */
function resolveNames(formula: Formula, keyOf: (text: string) => string | undefined): Formula {
  const { token } = formula;
  if (formula.kind === "name") return { ...formula, token: { ...token, key: keyOf(token.text) ?? token.key } };
  if (!("operands" in formula)) return formula;
  return { ...formula, operands: formula.operands.map((operand) => resolveNames(operand, keyOf)) };
}

function readTime({ formulas }: MeasureSyntax, g: GraphBuilder, node: number, source: Source): number {
  const time = g.constantAt(node) ?? Number.NaN;
  if (!Number.isFinite(time)) source.fail(formulas[1].token.at, "The time must be a constant, as in at(x,5).");
  return time;
}

function measureOf({ kind, comparison }: MeasureSyntax, g: GraphBuilder, a: number, b: number): GraphMeasure {
  if (!comparison) return { kind, value: a };
  const excess = comparison.key.startsWith(">") ? g.sub(a, b) : g.sub(b, a);
  if (!comparison.key.endsWith("=")) return { kind, value: excess };
  return { kind, value: g.select(g.binary("eq", excess, g.constant(0)), g.constant(barelyPositive), excess) };
}

/** A measure may have jumps and windows of its own, as in integral(x>1), at which steps have to end. */
function extendModel(model: Model, measured: Graph, lowering: Lowering, measureNames: readonly string[]): Model {
  const start = { t0: model.t0, y0: model.y0, p: paramValues(model) };
  const added = findStateSwitches(lowering.graph, watchedIn(measured), start, tableSwitches(lowering, start.p));
  const own = copyGraph(lowering.graph, model.graph);
  const graph = {
    ...own,
    switches: [...new Set([...(own.switches ?? []), ...added])],
    measures: measureNames.length > 0 ? measured.measures : undefined,
  };
  const made = modelFromGraph(graph, { ...factsOf(model), measureNames });
  const { measures, switches, discontinuitiesFor, jumpBlur, switchParams } = made;
  return { ...model, graph: made.graph, measures, switches, discontinuitiesFor, jumpBlur, switchParams };
}

/** The measures of a function. Those that use an aux quantity get it computed after the states. */
function bind({ y0, aux }: Problem, graph: Graph, names: readonly string[]): Measure[] {
  return compileMeasures(graph, names).map((measure, k) => {
    const used = reachable(graph.nodes, [graph.measures?.[k].value as number]).map((id) => graph.nodes[id]);
    if (!aux || !used.some((node) => node.op === "state" && node.index >= y0.length)) return measure;
    const extended = new Float64Array(y0.length + aux.names.length);
    const auxValues = extended.subarray(y0.length);
    const value = (t: number, y: Float64Array, p: Float64Array): number => {
      extended.set(y);
      aux.evaluate(t, y, auxValues, p);
      return measure.value(t, extended, p);
    };
    return { ...measure, value };
  });
}
