import { suggestName } from "@deep-euler/ode-core/internal";
import { compileValue } from "./compile-graph.js";
import type { Definition } from "./definition.js";
import { zigzag } from "./edges.js";
import type { EventSyntax } from "./event-syntax.js";
import type { GraphEvent } from "./graph.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf } from "./graph-walk.js";
import type { Lowering } from "./lowering.js";
import type { Start } from "./smooth-windows.js";
import { quote, type Source } from "./source.js";
import type { Symbols } from "./symbols.js";
import type { Token } from "./tokens.js";

export interface NamedEvent extends GraphEvent {
  readonly name: string;
  /** Whether it happens as the solve leaves the file's start time. */
  readonly isAtStart: boolean;
}

/** XPPAUT's words for what an event can do besides assigning. `arret` ends the solve. */
const actions = ["arret", "out_put", "no_interp"];

/** XPPAUT takes a condition of direction 0 for met where it is smaller than this. */
const xppautZero = 5e-16;
/** It ignores a crossing over which the condition changes by less than this. */
const xppautLeastChange = 1e-10;
/** How long after t = 0 an event at the start happens. It is above 0 in single precision too. */
const instant = 1e-30;
/** As a share of the time: far enough that the sign of a condition is not that of its rounding. */
const clearOfRounding = 1e-13;

/** The parameters that events assign, which have to become states. It refuses what cannot be assigned. */
export function findAssigned(events: readonly EventSyntax[], symbols: Symbols, source: Source): Set<Definition> {
  const assigned = new Set<Definition>();
  for (const { name } of events.flatMap(({ assignments }) => assignments)) {
    const target = symbols.get(name.key);
    if (target?.kind === "par") assigned.add(target);
    else if (target ? target.kind !== "state" : !actions.includes(name.key)) {
      const assignable = [...symbols.values()].filter(({ kind }) => kind === "state" || kind === "par");
      const suggestion = target
        ? undefined
        : suggestName(name.text, [...assignable.map((one) => one.name.text), "arret"]);
      const advice = suggestion
        ? `Did you mean "${suggestion}"?`
        : "Declare it with par, or end the solve with arret=1.";
      source.fail(
        name.at,
        `An event can assign only a state or a parameter, and ${quote(name.text)} is neither. ${advice}`,
      );
    }
  }
  return assigned;
}

/** `direction` is that of time. Lines with one condition become one event. */
export function lowerEvents(
  events: readonly EventSyntax[],
  lowering: Lowering,
  start: Start,
  direction: number,
): NamedEvent[] {
  const groups = new Map<string, { readonly condition: number; readonly lines: EventSyntax[] }>();
  for (const event of events) {
    const condition = lowering.lower({ kind: "aux", name: event.keyword, formula: event.condition });
    const key = `${event.direction} ${condition}`;
    if (!groups.has(key)) groups.set(key, { condition, lines: [] });
    groups.get(key)?.lines.push(event);
  }
  const { graph: g, source } = lowering;
  return [...groups.values()].flatMap(({ condition, lines }): NamedEvent[] => {
    const [first] = lines;
    const { resets, terminal } = lowerAssignments(lines, lowering);
    const { root, gate } = separateGate(g, condition);
    const crossing = findCrossing(first, root, lowering, start, direction);
    if (!crossing || (resets.length === 0 && !terminal)) return [];
    const name = `the global of line ${source.lineOf(first.keyword.at)}`;
    const event = { ...crossing, name, direction: first.direction, resets, terminal };
    if (gate === undefined) return [event];
    if (terminal) {
      const difference = "Here it also does so if the rest of it is already past 0 when its switches open";
      source.warn(first.condition.token.at, `This condition ends the solve where it crosses 0. ${difference}.`);
      return [{ ...event, root: g.select(gate, crossing.root, g.constant(-first.direction || 1)) }];
    }
    const gated = resets.map(({ state, value }) => ({ state, value: g.select(gate, value, g.input("state", state)) }));
    return [{ ...event, resets: gated }];
  });
}

/**
 * As in XPPAUT, each assignment sees the states that those before it have set, while parameters, and the quantities
 * that are defined by formulas, keep their values from before the event.
 */
function lowerAssignments(lines: readonly EventSyntax[], lowering: Lowering): Pick<GraphEvent, "resets" | "terminal"> {
  const visible = new Map<Definition, number>();
  const values = new Map<Definition, number>();
  let terminal = false;
  for (const { name, formula } of lines.flatMap(({ assignments }) => assignments)) {
    const value = lowering.lower({ kind: "aux", name, formula }, { assigned: visible });
    const target = lowering.symbols.get(name.key);
    if (target) values.set(target, value);
    else terminal = readAction(name, lowering.graph.constantAt(value), lowering.source) || terminal;
    if (target?.kind === "state") visible.set(target, value);
  }
  return {
    resets: [...values].map(([target, value]) => ({ state: lowering.states.indexOf(target), value })),
    terminal,
  };
}

/** Whether the action ends the solve. */
function readAction(name: Token, value: number | undefined, source: Source): boolean {
  if (name.key !== "arret") {
    const reason = name.key === "out_put" ? "Rows come at the output times" : "Every event is located within its step";
    source.warn(name.at, `${quote(name.text)} is ignored. ${reason}.`);
    return false;
  }
  const advice = "To stop on a condition, give it an event of its own, as in global 1 n-4.5 {arret=1}.";
  return (value ?? source.fail(name.at, `The value of arret must be a constant. ${advice}`)) > 0;
}

function isTruthValue(g: GraphBuilder, id: number): boolean {
  const node = g.nodes[id];
  if (["lt", "le", "eq", "ne"].includes(node.op)) return true;
  if (node.op === "sub") return g.constantAt(node.a) === 1 && isTruthValue(g, node.b);
  return (node.op === "min" || node.op === "max") && operandsOf(node).every((operand) => isTruthValue(g, operand));
}

/** As 1/(1+exp(u)) is, and 1 less that. Far from its middle it is exactly 0, which would pass for a crossing. */
function isSoftGate(g: GraphBuilder, id: number): boolean {
  const node = g.nodes[id];
  if (!("b" in node) || g.constantAt(node.a) !== 1) return false;
  if (node.op === "sub") return isSoftGate(g, node.b);
  const sum = node.op === "div" ? g.nodes[node.b] : undefined;
  const terms = sum?.op === "add" ? [sum.a, sum.b] : [];
  return terms.some((term) => g.constantAt(term) === 1) && terms.some((term) => g.nodes[term].op === "exp");
}

/**
 * In (v-1)*heav(t-25), a factor of 0 or 1 says when the event is armed. Arming or disarming it is no crossing, so the
 * solver watches v-1 alone, and the factor decides whether the assignments are made.
 */
function separateGate(g: GraphBuilder, condition: number): { root: number | undefined; gate: number | undefined } {
  const factors = new Set([condition]);
  const parts: number[][] = [[], []];
  for (const id of factors) {
    const node = g.nodes[id];
    const isRepeated = node.op === "mul" && (node.a === node.b || factors.has(node.a) || factors.has(node.b));
    if (node.op === "mul" && !isRepeated) factors.add(node.a).add(node.b);
    else if (isSoftGate(g, id)) parts[1].push(g.binary("lt", g.constant(xppautLeastChange), id));
    else parts[Number(isTruthValue(g, id))].push(id);
  }
  const [root, gate] = parts.map((ids) => (ids.length > 0 ? ids.reduce((a, b) => g.mul(a, b)) : undefined));
  return gate === undefined ? { root: condition, gate } : { root, gate };
}

/** The node to watch, or undefined if the event never happens. */
function findCrossing(
  { direction, condition }: EventSyntax,
  written: number | undefined,
  { graph: g, source }: Lowering,
  { t0, y0, p }: Start,
  timeDirection: number,
): Pick<NamedEvent, "root" | "isAtStart"> | undefined {
  const { at } = condition.token;
  const advice = "Write a formula that crosses 0, as x-1 for x>1, or mod(t,24)-12 for once a day.";
  const node = written === undefined ? undefined : g.nodes[written];
  const isRemainder = node?.op === "mod" && direction === 0;
  if (written === undefined || g.needs[written] <= needs.params || (node?.op === "mod" && !isRemainder)) {
    if (direction === 0) source.fail(at, `This condition is 0 over whole stretches of time, or never. ${advice}`);
    source.warn(at, `This condition never changes sign, so the event never happens. ${advice}`);
    return undefined;
  }
  // A remainder only touches zero. This crosses zero at the same places.
  const root = isRemainder ? zigzag(g, node.a, node.b) : written;
  const isTimed = !(g.needs[root] & needs.states);
  const isAtStart = isTimed && Math.abs(compileValue(g.nodes, root)(t0, y0, p)) < xppautZero;
  if (direction !== 0) {
    if (isAtStart && g.nodes[root].op === "time") {
      source.warn(at, "This condition is 0 at the start, which is no crossing. For an event there, write global 0 t.");
    }
    return { root, isAtStart: false };
  }
  if (!isAtStart || isRemainder) {
    const difference = "XPPAUT lets it happen only where a step ends exactly on 0, and then twice";
    source.warn(at, `With direction 0 the event happens once at each crossing, rising or falling. ${difference}.`);
  }
  if (!isAtStart) return { root, isAtStart };
  // To a solver a zero at the start is no event, so the root must be clearly on its other side there.
  if (t0 === 0) {
    const delayed = g.sub(g.time(), g.constant(timeDirection * instant));
    return { root: g.copy(g.nodes, [root], (leaf) => (leaf.op === "time" ? delayed : undefined))[0], isAtStart };
  }
  const before = -Math.sign(compileValue(g.nodes, root)(t0 + timeDirection * clearOfRounding * Math.abs(t0), y0, p));
  return { root: g.select(g.binary("eq", g.time(), g.constant(t0)), g.constant(before), root), isAtStart };
}
