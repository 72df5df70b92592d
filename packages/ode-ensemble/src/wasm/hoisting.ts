import { type Formula, needs, type Term } from "../formula/formula.js";
import type { KernelModule } from "./kernel-module.js";
import { type LaneFormat, laneFormats, VECTOR_BYTES } from "./precision.js";
import { createSpeller, type Speller } from "./spell-formula.js";
import { type Value, VectorCode } from "./vector-code.js";

const WIDE = laneFormats.float64;
const PER_LANE = needs.member | needs.state;
const PER_STEP = needs.time | needs.state;
const LOW_HALVES = "i8x16.shuffle 0 1 2 3 4 5 6 7 16 17 18 19 20 21 22 23";
const HIGH_HALVES = "i8x16.shuffle 8 9 10 11 12 13 14 15 24 25 26 27 28 29 30 31";

function narrow(code: VectorCode, [low, high]: readonly Value[]): Value {
  return code.op(LOW_HALVES, code.op("f32x4.demote_f64x2_zero", low), code.op("f32x4.demote_f64x2_zero", high));
}

function widen(code: VectorCode, value: Value, half: number): Value {
  return code.op("f64x2.promote_low_f32x4", half === 0 ? value : code.op(HIGH_HALVES, value, value));
}

/**
 * Computes each term of a formula no more often than it changes: once for a setting such as h, once for each member,
 * or once a step for all members. Terms of the time alone are always computed in float64, since a float32 time loses
 * the phase of a forcing after a few thousand periods, and all of it at a calendar date.
 *
 * An input's slot is the address of a column, or of a float64 vector if the input is the same for all members.
 */
export class Hoisting {
  private readonly uniforms = new Map<string, { term: Term; format: LaneFormat; address: number }>();
  /** The column of each term that depends on a member's parameters alone, the parameters included. */
  readonly memberColumns = new Map<Term, number>();

  constructor(
    private readonly module: KernelModule,
    private readonly formula: Formula,
    private readonly format: LaneFormat,
  ) {}

  /** Spells terms into the code of a step. Call it before `memberCode`, and that before `uniformCode`. */
  stepSpeller(code: VectorCode): Speller {
    const { formula } = this;
    const halves = [0, 1].map((half) => {
      const wide = code.inFormat(WIDE);
      return createSpeller(wide, formula, (term) => {
        if (!(formula.needs[term] & PER_LANE)) return this.uniform(wide, term);
        const value = this.column(code, term);
        return value === undefined ? undefined : widen(code, value, half);
      });
    });
    return createSpeller(code, formula, (term) => {
      if (!(formula.needs[term] & PER_LANE)) return this.uniform(code, term);
      const value = this.column(code, term);
      if (value !== undefined || formula.needs[term] & needs.state || this.format === WIDE) return value;
      return narrow(
        code,
        halves.map((spell) => spell(term)),
      );
    });
  }

  /** Fills the columns of `memberColumns`. */
  memberCode(): VectorCode {
    const { formula } = this;
    const code = new VectorCode(this.module, this.format);
    const spell = createSpeller(code, formula, (term) => {
      const node = formula.nodes[term];
      if (!(formula.needs[term] & PER_LANE)) return this.uniform(code, term);
      return node.op === "input" ? code.load(node.slot) : undefined;
    });
    for (const [term, address] of this.memberColumns) {
      if (formula.nodes[term].op !== "input") code.store(address, spell(term));
    }
    return code;
  }

  /** Computes, in its first vector, the terms common to all members that do or do not change with time. */
  uniformCode(timed: boolean): VectorCode {
    const { formula } = this;
    const code = new VectorCode(this.module, WIDE);
    const spell = createSpeller(code, formula, (term) => {
      const node = formula.nodes[term];
      return node.op === "input" ? code.load(node.slot) : undefined;
    });
    for (const { term, format, address } of this.uniforms.values()) {
      if (timed !== ((formula.needs[term] & needs.time) !== 0)) continue;
      code.store(address, format === WIDE ? spell(term) : narrow(code, [spell(term), spell(term)]));
    }
    return code;
  }

  private uniform(code: VectorCode, term: Term): Value {
    const key = `${term} ${code.format.precision}`;
    const entry = this.uniforms.get(key) ?? { term, format: code.format, address: this.module.reserve(VECTOR_BYTES) };
    this.uniforms.set(key, entry);
    return code.uniform(entry.address);
  }

  private column(code: VectorCode, term: Term): Value | undefined {
    const node = this.formula.nodes[term];
    const slot = node.op === "input" ? node.slot : undefined;
    if (this.formula.needs[term] & PER_STEP) return slot === undefined ? undefined : code.load(slot);
    const address = slot ?? this.memberColumns.get(term) ?? this.module.reserveColumns(1)[0];
    this.memberColumns.set(term, address);
    return code.load(address);
  }
}
