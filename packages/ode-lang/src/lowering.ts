import { type Builtin, builtinFunctions, operators } from "./builtins.js";
import { compileValue } from "./compile-graph.js";
import type { Definition } from "./definition.js";
import type { Formula } from "./formula.js";
import { GraphBuilder, needs } from "./graph-builder.js";
import { reachable } from "./graph-walk.js";
import { limits } from "./limits.js";
import { quote, type Source } from "./source.js";
import type { Symbols } from "./symbols.js";
import { callTable, type Table, type TableUse } from "./tables.js";
import type { Token } from "./tokens.js";

interface Scope {
  /** The definition being computed. The functions it calls keep it. */
  readonly owner: Definition;
  readonly args?: ReadonlyMap<string, number>;
  /** Within an event, the states that it has set so far. */
  readonly assigned?: ReadonlyMap<Definition, number>;
  /** The value of i' within a sum. */
  readonly index?: number;
}

/** Turns checked formulas into graph nodes, writing out functions, quantities and sums. */
export class Lowering {
  readonly graph = new GraphBuilder();
  readonly states: readonly Definition[];
  readonly params: readonly Definition[];
  /** Parameters met in the range of a sum or a shift. The graph is only valid if there are none. */
  readonly structural = new Set<Definition>();
  /** Where each node that an operator or a function made is first written. */
  readonly terms = new Map<number, { readonly from: number; readonly to: number }>();
  readonly tableUses: (TableUse & { readonly definition: Definition })[] = [];
  readonly #checkedTables = new Map<Definition, number>();
  readonly #values = new Map<Definition, number>();
  readonly #active = new Set<Definition>();
  /** Each name's place among those that `shift` counts through. */
  readonly #places = new Map<Definition, { readonly row: readonly Definition[]; readonly position: number }>();
  #terms = 0;
  #depth = 0;

  /** The parameters in `frozen` are built in as numbers, and those in `assigned` become the last states. */
  constructor(
    readonly symbols: Symbols,
    public source: Source,
    frozen: ReadonlySet<Definition> = new Set(),
    assigned: ReadonlySet<Definition> = new Set(),
  ) {
    const ofKind = (...kinds: Definition["kind"][]): Definition[] =>
      [...symbols.values()].filter(({ kind }) => kinds.includes(kind));
    this.states = [...ofKind("state"), ...ofKind("par").filter((definition) => assigned.has(definition))];
    this.params = ofKind("par").filter((definition) => !frozen.has(definition) && !assigned.has(definition));
    for (const [index, state] of this.states.entries()) this.#values.set(state, this.graph.input("state", index));
    for (const [index, param] of this.params.entries()) this.#values.set(param, this.graph.input("param", index));
    for (const row of [[...ofKind("state"), ...ofKind("fixed")], ofKind("par", "number", "derived")]) {
      for (const [position, definition] of row.entries()) this.#places.set(definition, { row, position });
    }
    // In the order of the file, a long chain of quantities needs no deep recursion.
    for (const definition of ofKind("number", "derived", "fixed")) this.#valueOf(definition, definition.name);
  }

  /** The node of a definition's right-hand side. */
  lower(definition: Definition, names?: Pick<Scope, "args" | "assigned">): number {
    const node = this.#formula(definition.formula, { owner: definition, ...names });
    const { kind, name } = definition;
    const bits = this.graph.needs[node];
    if ((kind === "par" || kind === "number") && bits !== 0) {
      const advice = `Write !${name.text}=… if it follows from parameters, or ${name.text}=… if it changes with time.`;
      this.source.fail(name.at, `The value of ${quote(name.text)} must be a constant. ${advice}`);
    }
    if ((kind === "derived" || kind === "init") && this.#moves(node)) {
      const advice = kind === "init" ? "Give a number." : 'Remove the "!".';
      this.source.fail(name.at, `The value of ${quote(name.text)} cannot depend on time or a state here. ${advice}`);
    }
    return node;
  }

  /** The values of a formula's table, for these parameters. Those that events assign count as 1. */
  tabulate(definition: Definition, { count, low, high }: Table, p: Float64Array): number[] {
    const valueAt = compileValue(this.graph.nodes, this.#checkedTables.get(definition) as number);
    const y = new Float64Array(this.states.length).fill(1);
    return Array.from({ length: count }, (_, k) => valueAt(low + (k * (high - low)) / (count - 1), y, p));
  }

  /** Whether a node depends on time or on a state. A parameter that events assign does not count. */
  #moves(node: number): boolean {
    const { nodes } = this.graph;
    if (this.graph.needs[node] <= needs.params) return false;
    return reachable(nodes, [node]).some((id) => {
      const part = nodes[id];
      return part.op === "time" || (part.op === "state" && this.states[part.index].kind === "state");
    });
  }

  /** Notes the text of the nodes that `build` makes. */
  #written(from: number, to: number, build: () => number): number {
    const known = this.graph.nodes.length;
    const node = build();
    for (let id = known; id < this.graph.nodes.length; id++) this.terms.set(id, { from, to });
    return node;
  }

  #formula(formula: Formula, scope: Scope): number {
    const refuse = (limit: string): never => {
      const { name } = scope.owner;
      return this.source.fail(
        name.at,
        `With its functions and sums written out, the model passes the limit of ${limit}.`,
      );
    };
    if (++this.#terms > limits.expansion) refuse(`${limits.expansion} terms`);
    if (++this.#depth > limits.expansionDepth) refuse(`${limits.expansionDepth} levels`);
    const node = this.#build(formula, scope);
    if (this.graph.nodes.length > limits.operations) refuse(`${limits.operations} operations`);
    this.#depth--;
    return node;
  }

  #build(formula: Formula, scope: Scope): number {
    const { graph } = this;
    const { token } = formula;
    switch (formula.kind) {
      case "number":
        return graph.constant(formula.value);
      case "name":
        return scope.args?.get(token.key) ?? this.#name(token, scope);
      case "index":
        return graph.constant(
          scope.index ?? this.source.fail(token.at, "i' is the index of a sum, and has no value outside sum(…)of(…)."),
        );
      case "prefix": {
        const operand = this.#formula(formula.operands[0], scope);
        return token.key === "-" ? graph.unary("neg", operand) : graph.binary("eq", operand, graph.constant(0));
      }
      case "chain": {
        let node = this.#formula(formula.operands[0], scope);
        for (const [k, operator] of formula.operators.entries()) {
          const right = this.#formula(formula.operands[k + 1], scope);
          node = this.#written(token.at, formula.ends[k], () => operators[operator].build(graph, node, right));
        }
        return node;
      }
      case "if": {
        const [condition, yes, no] = formula.operands;
        const test = this.#formula(condition, scope);
        const known = graph.constantAt(test);
        // The branch not taken may shift past the end of an array.
        if (known !== undefined) return this.#formula(known !== 0 ? yes : no, scope);
        return graph.select(test, this.#formula(yes, scope), this.#formula(no, scope));
      }
      case "sum":
        return this.#sum(token, formula.operands, scope);
      case "call":
        return token.key === "shift"
          ? this.#shift(formula.operands, scope)
          : this.#call(token, formula.operands, formula.end, scope);
    }
  }

  #name(name: Token, scope: Scope): number {
    if (name.key === "t") return this.graph.time();
    if (name.key === "pi") return this.graph.constant(Math.PI);
    return this.#use(this.symbols.get(name.key) as Definition, name, scope);
  }

  #use(definition: Definition, use: Token, { owner, assigned }: Scope): number {
    if (owner.kind === "fixed" && definition.kind === "fixed" && !this.#values.has(definition)) {
      const names = `${quote(owner.name.text)} uses ${quote(definition.name.text)}, which is defined after it`;
      this.source.warn(use.at, `${names}. It gets the current value, where XPPAUT would give a stale one.`);
    }
    return assigned?.get(definition) ?? this.#valueOf(definition, use);
  }

  #valueOf(definition: Definition, use: Token): number {
    let node = this.#values.get(definition);
    if (node === undefined) {
      this.#enter(definition, use);
      node = this.lower(definition);
      this.#active.delete(definition);
      this.#values.set(definition, node);
    }
    return node;
  }

  #enter(definition: Definition, use: Token): void {
    if (this.#active.has(definition)) {
      const active = [...this.#active];
      const circle = [...active.slice(active.indexOf(definition)), definition].map(({ name }) => name.text);
      const advice = "Break the circle; a quantity that feeds back on itself needs a differential equation.";
      this.source.fail(use.at, `${quote(circle[0])} depends on itself: ${quote(circle.join(" → "))}. ${advice}`);
    }
    this.#active.add(definition);
  }

  #call(name: Token, operands: readonly Formula[], end: number, scope: Scope): number {
    const values = operands.map((operand) => this.#formula(operand, scope));
    const definition = this.symbols.get(name.key);
    if (!definition?.args) {
      const builtin = builtinFunctions.get(name.key) as Builtin;
      return this.#written(name.at, end, () => builtin.build(this.graph, values[0], values[1]));
    }
    const { args, formula, table } = definition;
    const apply = (...given: number[]): number =>
      this.#formula(formula, { ...scope, args: new Map(args.map((arg, k) => [arg, given[k]])) });
    this.#enter(definition, name);
    const node = table ? this.#lookUp(definition, table, values[0], apply) : apply(...values);
    this.#active.delete(definition);
    return node;
  }

  #lookUp(definition: Definition, table: Table, argument: number, formulaAt: (t: number) => number): number {
    if (!this.#checkedTables.has(definition)) {
      if (this.#moves(formulaAt(this.graph.input("param", this.params.length)))) {
        const cause = `The table ${quote(definition.name.text)} is computed once, so it cannot use a state or the time`;
        this.source.fail(definition.name.at, `${cause} other than as its own t. Write it as a function.`);
      }
      this.#checkedTables.set(definition, formulaAt(this.graph.time()));
    }
    const use = callTable(this.graph, table, argument, formulaAt);
    this.tableUses.push({ ...use, definition });
    return use.value;
  }

  #sum(token: Token, [from, to, term]: readonly Formula[], scope: Scope): number {
    const [first, last] = [this.#whole(from, scope), this.#whole(to, scope)];
    let node = this.graph.constant(0);
    if (first === undefined || last === undefined) return node;
    if (scope.index !== undefined) {
      this.source.warn(token.at, "This sum is inside another, so its i' hides the outer one. XPPAUT may mix them up.");
    }
    if (last - first >= limits.arraySize) {
      this.source.fail(token.at, `This sum passes the limit of ${limits.arraySize} terms.`);
    }
    for (let index = first; index <= last; index++) {
      node = this.graph.binary("add", node, this.#formula(term, { ...scope, index }));
    }
    return node;
  }

  #shift([{ token }, distance]: readonly Formula[], scope: Scope): number {
    const steps = this.#whole(distance, scope) ?? 0;
    const place = this.#places.get(this.symbols.get(token.key) as Definition);
    const target = place?.row[place.position + steps];
    if (!target) {
      this.source.fail(token.at, `Nothing is defined ${steps} places from ${quote(token.text)}. Check the range.`);
    }
    return this.#use(target, token, scope);
  }

  /** The whole part of a formula that decides the graph's shape. Undefined while it depends on parameters. */
  #whole(formula: Formula, scope: Scope): number | undefined {
    const node = this.#formula(formula, scope);
    if (this.graph.needs[node] === needs.params) {
      const inputs = reachable(this.graph.nodes, [node]).map((id) => this.graph.nodes[id]);
      this.#terms += inputs.length;
      for (const input of inputs) if (input.op === "param") this.structural.add(this.params[input.index]);
      return undefined;
    }
    const value = Math.trunc(this.graph.constantAt(node) ?? Number.NaN);
    if (!(Math.abs(value) < 2 ** 31)) {
      const rule = "The range of a sum and the distance of a shift must be constant whole numbers.";
      this.source.fail(formula.token.at, `${rule} Ranges that move with time or a state are not supported.`);
    }
    return value;
  }
}
