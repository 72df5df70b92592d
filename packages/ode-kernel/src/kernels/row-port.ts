import type { LaneFormat } from "../program/lane-format.js";
import { AT, END, type Program } from "../program/program.js";
import {
  add,
  call,
  increase,
  load,
  mul,
  type Operand,
  type Scalar,
  type Statement,
  set,
  store,
  variable,
  walk,
} from "../program/statements.js";
import type { KernelInstance } from "../program/target.js";

/** Part of an ascending list of members: a port's worth at most. */
export interface Block {
  readonly members: Int32Array;
  readonly first: number;
  readonly count: number;
}

export function isConsecutive({ members, first, count }: Block): boolean {
  return members[first + count - 1] - members[first] === count - 1;
}

/** Up to this many columns are visited one by one, and more in a loop. */
const MOST_UNROLLED_COLUMNS = 24;
const [ROW, PLACE, COLUMN, ENTRY] = ["row", "place", "column", "entry"].map((name) => variable(name));

/** Runs `body` for each of some columns, given its address and its position times 8. */
export function forEachColumn(
  program: Program,
  columns: readonly number[],
  body: (address: Operand, position: Operand) => Statement[],
): Statement[] {
  if (columns.length <= MOST_UNROLLED_COLUMNS) return columns.flatMap((address, i) => body(address, 8 * i));
  const table = program.embed(Int32Array.from(columns.flatMap((address) => [address, 0])));
  return walk(ENTRY, [0, 8 * columns.length, 8], [set(COLUMN, load("i32", ENTRY, table)), ...body(COLUMN, ENTRY)]);
}

/** An address and an offset for a load or a store, with whatever is constant in the offset. */
export function displaced(base: Scalar, by: Operand, offset = 0): readonly [Scalar, number] {
  return typeof by === "number" ? [base, by + offset] : [add(base, by), offset];
}

/**
 * The way between rows of float64 and a kernel's columns. Rows are copied whole into the kernel's memory and turned
 * there, because a JavaScript loop over the numbers takes as long as several steps.
 */
export class RowPort {
  /** Where the rows lie. */
  readonly address: number;
  /** The rows, once `connect` has been called. */
  rows: Float64Array = new Float64Array(0);

  /** `room` is the number of rows, a multiple of the lanes in a vector. */
  constructor(
    private readonly program: Program,
    private readonly format: LaneFormat,
    readonly columns: readonly number[],
    private readonly room = program.capacity(format),
  ) {
    this.address = program.reserve(8 * columns.length * room);
  }

  connect({ buffer }: KernelInstance): void {
    this.rows = new Float64Array(buffer, this.address, this.columns.length * this.room);
  }

  /** Fills the columns, `shift` bytes on and below `end`, from the rows from `first` on. */
  inward(first: Operand = 0, shift = 0): Statement[] {
    const { cell } = this.format;
    return this.turn(first, (column, row) => store(cell, PLACE, column + shift, load("f64", ROW, row)));
  }

  /** Fills the rows from `first` on from the columns below `end`. */
  outward(first: Operand = 0): Statement[] {
    return this.turn(first, (column, row) => store("f64", ROW, row, load(this.format.cell, PLACE, column)));
  }

  /** Fills one row from the lane at a byte offset. `inspect` is given each number. */
  laneOutward(lane: Scalar, row: Scalar, inspect?: (value: Scalar) => Statement): Statement[] {
    const value = variable("value", "real");
    const moves = forEachColumn(this.program, this.columns, (address, position) => [
      set(value, load(this.format.cell, ...displaced(lane, address))),
      store("f64", ...displaced(ROW, position, this.address), value),
      ...(inspect ? [inspect(value)] : []),
    ]);
    return [set(ROW, mul(row, 8 * this.columns.length)), ...moves];
  }

  put(source: Float64Array, block: Block): void {
    const { rows } = this;
    const { members, first, count } = block;
    const width = this.columns.length;
    if (width === 0) return;
    if (isConsecutive(block)) rows.set(source.subarray(members[first] * width, (members[first] + count) * width));
    else {
      for (let row = 0; row < count; row++) {
        for (let i = 0; i < width; i++) rows[row * width + i] = source[members[first + row] * width + i];
      }
    }
  }

  takeAll(target: Float64Array, block: Block): void {
    const { members, first, count } = block;
    const width = this.columns.length;
    if (isConsecutive(block)) target.set(this.rows.subarray(0, count * width), members[first] * width);
    else for (let row = 0; row < count; row++) this.takeRow(target, members[first + row], row);
  }

  takeRow(target: Float64Array, member: number, row: number): void {
    const { rows } = this;
    const width = this.columns.length;
    for (let i = 0; i < width; i++) target[member * width + i] = rows[row * width + i];
  }

  isFinite(row: number): boolean {
    const width = this.columns.length;
    let zero = 0;
    for (let i = 0; i < width; i++) zero += 0 * this.rows[row * width + i];
    return zero === 0;
  }

  /** Calls a new routine that runs `move` for each lane of each column, with offsets from `PLACE` and from `ROW`. */
  private turn(first: Operand, move: (column: number, row: number) => Statement): Statement[] {
    const { program, columns } = this;
    if (columns.length === 0) return [];
    const { vectorBytes } = program;
    const { bytes } = this.format;
    const rowBytes = 8 * columns.length;
    const lanes = Array.from({ length: vectorBytes / bytes }, (_, lane) =>
      move(bytes * lane, this.address + rowBytes * lane),
    );
    const turnColumn = program.define(
      [END, PLACE, ROW],
      walk(AT, [0, END, vectorBytes], [...lanes, increase(PLACE, vectorBytes), increase(ROW, rowBytes * lanes.length)]),
    );
    return forEachColumn(program, columns, (address, position) => [
      call(turnColumn, END, address, add(mul(first, rowBytes), position)),
    ]);
  }
}
