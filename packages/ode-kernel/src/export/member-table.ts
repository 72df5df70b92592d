import type { RowPort } from "../kernels/row-port.js";
import type { Program } from "../program/program.js";
import {
  add,
  eq,
  increase,
  load,
  lt,
  mul,
  type Operand,
  or,
  repeat,
  type Scalar,
  type Statement,
  set,
  store,
  variable,
  walk,
  when,
} from "../program/statements.js";

/** The members in the table, and the one at hand. */
export const [COUNT, MEMBER] = [variable("count"), variable("member")];
/** The rows that have been put into a kernel's ports, and the one at hand. */
export const [ROWS, ROW] = [variable("rows"), variable("row")];
const [NEXT, ENTRY] = [variable("next"), variable("entry")];
/** Longer rows are copied in a loop. */
const MOST_UNROLLED = 8;

/** Rows of float64 in the program's memory. */
export interface Rows {
  readonly address: number;
  readonly width: number;
}

export const rowsOf = ({ address, columns }: RowPort): Rows => ({ address, width: columns.length });

export function readEntry({ address, width }: Rows, row: Scalar, column = 0): Scalar {
  return load("f64", mul(row, 8 * width), address + 8 * column);
}

export function writeEntry({ address, width }: Rows, row: Scalar, column: number, value: Operand): Statement {
  return store("f64", mul(row, 8 * width), address + 8 * column, value);
}

/** Sets each entry of a row. `value` gets a function that reads the same entry of any row as long. */
export function setRow(
  target: Rows,
  row: Scalar,
  value: (read: (rows: Rows, row: Scalar) => Scalar) => Operand,
): Statement[] {
  const { address, width } = target;
  if (width <= MOST_UNROLLED) {
    return Array.from({ length: width }, (_, i) =>
      writeEntry(
        target,
        row,
        i,
        value((rows, at) => readEntry(rows, at, i)),
      ),
    );
  }
  const place = (at: Scalar): Scalar => add(mul(at, 8 * width), ENTRY);
  const entry = value((rows, at) => load("f64", place(at), rows.address));
  return walk(ENTRY, [0, 8 * width, 8], [store("f64", place(row), address, entry)]);
}

export function copyRow(target: Rows, to: Scalar, source: Rows, from: Scalar): Statement[] {
  return setRow(target, to, (read) => read(source, from));
}

/** How the members that a test chooses go through a kernel's ports. */
export interface Trip {
  readonly chosen: Scalar;
  readonly room: number;
  /** For `MEMBER` and its `ROW`. */
  readonly put: readonly Statement[];
  readonly run: readonly Statement[];
  readonly take: readonly Statement[];
}

/** The members of one call of an exported solver, which its caller copies in and out. */
export class MemberTable {
  readonly y: Rows;
  readonly p: Rows;
  /** The time that a member has reached, kept for those that adaptive steps will take on. */
  readonly t: Rows;
  /** A byte for each member. */
  readonly statusAt: number;
  private readonly listAt: number;

  constructor(
    private readonly program: Program,
    readonly room: number,
    states: number,
    params: number,
  ) {
    this.y = this.reserveRows(states);
    this.p = this.reserveRows(params);
    this.t = this.reserveRows(1);
    this.statusAt = program.reserve(room);
    this.listAt = program.reserve(4 * room);
  }

  get status(): Scalar {
    return load("u8", MEMBER, this.statusAt);
  }

  setStatus(code: Operand): Statement {
    return store("u8", MEMBER, this.statusAt, code);
  }

  setTime(time: Operand): Statement {
    return writeEntry(this.t, MEMBER, 0, time);
  }

  reserveRows(width: number): Rows {
    return { address: this.program.reserve(8 * width * this.room), width };
  }

  each(body: readonly Statement[]): Statement[] {
    return walk(MEMBER, [0, COUNT, 1], body);
  }

  travel({ chosen, room, put, run, take }: Trip): Statement[] {
    const board = [store("i32", mul(ROW, 4), this.listAt, MEMBER), ...put, increase(ROW)];
    const leave = [
      set(ROWS, ROW),
      ...run,
      ...walk(ROW, [0, ROWS, 1], [set(MEMBER, load("i32", mul(ROW, 4), this.listAt)), ...take]),
      set(ROW, 0),
    ];
    const visit = [
      set(MEMBER, NEXT),
      when(chosen, board),
      increase(NEXT),
      when(or(eq(ROW, room), eq(NEXT, COUNT)), [when(ROW, leave)]),
    ];
    return [set(NEXT, 0), set(ROW, 0), repeat(visit, lt(NEXT, COUNT))];
  }
}
