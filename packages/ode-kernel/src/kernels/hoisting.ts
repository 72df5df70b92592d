import { type GraphBuilder, needs } from "@deep-euler/ode-lang/internal";
import { createSpeller, type Speller, type Term } from "../math/operations.js";
import { type LaneFormat, laneFormats } from "../program/lane-format.js";
import type { Program } from "../program/program.js";
import { type Value, VectorCode } from "../program/vector-code.js";

const WIDE = laneFormats.float64;
const PER_LANE = needs.member | needs.states;
const PER_STEP = needs.time | needs.states;

/**
 * Computes each term of a graph no more often than it changes: once for a setting such as h, once for each member,
 * or once a step for all members. Terms of the time alone are always computed in float64, since a float32 time loses
 * the phase of a forcing after a few thousand periods, and all of it at a calendar date.
 *
 * An input's index is the address of a column, or of a float64 vector if the input is the same for all members.
 */
export class Hoisting {
  private readonly uniforms = new Map<string, { term: Term; format: LaneFormat; address: number }>();
  /** The column of each term that depends on a member's parameters alone, the parameters included. */
  readonly memberColumns = new Map<Term, number>();

  constructor(
    private readonly program: Program,
    private readonly graph: GraphBuilder,
    private readonly format: LaneFormat,
  ) {}

  /**
   * Spells terms into the code of a step. Call it before `memberCode`, and that before `uniformCode`. `bound` has the
   * terms that stand for values of that code.
   */
  stepSpeller(code: VectorCode, bound: ReadonlyMap<Term, Value>): Speller {
    const { graph } = this;
    const halves = [0, 1].map((half) => {
      const wide = code.inFormat(WIDE);
      return createSpeller(wide, graph, (term) => {
        if (!(graph.needs[term] & PER_LANE)) return this.uniform(wide, term);
        const value = this.column(code, term);
        return value === undefined ? undefined : code.widen(value, half);
      });
    });
    return createSpeller(code, graph, (term) => {
      if (!(graph.needs[term] & PER_LANE)) return this.uniform(code, term);
      const value = bound.get(term) ?? this.column(code, term);
      if (value !== undefined || graph.needs[term] & needs.states || this.format === WIDE) return value;
      return code.narrow(halves[0](term), halves[1](term));
    });
  }

  /** Fills the columns of `memberColumns`. */
  memberCode(): VectorCode {
    const code = new VectorCode(this.program, this.format);
    const spell = createSpeller(code, this.graph, (term) =>
      this.graph.needs[term] & PER_LANE ? this.input(code, term) : this.uniform(code, term),
    );
    for (const [term, address] of this.memberColumns) {
      if (this.addressOf(term) === undefined) code.store(address, spell(term));
    }
    return code;
  }

  /** Computes, in its first vector, the terms common to all members that do or do not change with time. */
  uniformCode(timed: boolean): VectorCode {
    const code = new VectorCode(this.program, WIDE);
    const spell = createSpeller(code, this.graph, (term) => this.input(code, term));
    for (const { term, format, address } of this.uniforms.values()) {
      if (timed !== ((this.graph.needs[term] & needs.time) !== 0)) continue;
      code.store(address, format === WIDE ? spell(term) : code.narrow(spell(term), spell(term)));
    }
    return code;
  }

  /** Where an input is found. Undefined for any other term. */
  addressOf(term: Term): number | undefined {
    const node = this.graph.nodes[term];
    return "index" in node ? node.index : undefined;
  }

  /** The vector in which `uniformCode` will keep a term that is common to all members. */
  uniformAddress(term: Term, format: LaneFormat = WIDE): number {
    const { program } = this;
    const key = `${term} ${format.precision}`;
    const entry = this.uniforms.get(key) ?? { term, format, address: program.reserve(program.vectorBytes) };
    this.uniforms.set(key, entry);
    return entry.address;
  }

  private input(code: VectorCode, term: Term): Value | undefined {
    const address = this.addressOf(term);
    return address === undefined ? undefined : code.load(address);
  }

  private uniform(code: VectorCode, term: Term): Value {
    return code.uniform(this.uniformAddress(term, code.format));
  }

  private column(code: VectorCode, term: Term): Value | undefined {
    if (this.graph.needs[term] & PER_STEP) return this.input(code, term);
    const address = this.addressOf(term) ?? this.memberColumns.get(term) ?? this.program.reserveColumns(1)[0];
    this.memberColumns.set(term, address);
    return code.load(address);
  }
}
