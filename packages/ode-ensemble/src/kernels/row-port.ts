import { COLUMN_BYTES, type KernelInstance, type KernelModule } from "../wasm/kernel-module.js";
import { type LaneFormat, VECTOR_BYTES } from "../wasm/precision.js";

/** Part of an ascending list of members: a block's worth at most. */
export interface Block {
  readonly members: Int32Array;
  readonly first: number;
  readonly count: number;
}

function isConsecutive({ members, first, count }: Block): boolean {
  return members[first + count - 1] - members[first] === count - 1;
}

/**
 * The way between rows of float64 and a kernel's adjacent columns. Rows are copied whole into the module and turned
 * there, because a JavaScript loop over the numbers takes as long as several steps.
 */
export class RowPort {
  private readonly address: number;
  private rows: Float64Array = new Float64Array(0);

  constructor(
    module: KernelModule,
    private readonly format: LaneFormat,
    private readonly columns: readonly number[],
  ) {
    this.address = module.reserve((8 * columns.length * COLUMN_BYTES) / format.bytes);
  }

  connect({ buffer }: KernelInstance): void {
    this.rows = new Float64Array(buffer, this.address, (this.columns.length * COLUMN_BYTES) / this.format.bytes);
  }

  /** A function of `$end`, that fills the columns `shift` bytes on from the rows that `put` has left. */
  inward(shift = 0): string {
    const { scalar, bytes } = this.format;
    const narrow = bytes === 4 ? "f32.demote_f64" : "";
    return this.loop(
      (row, column) =>
        `local.get $at local.get $row f64.load offset=${row} ${narrow} ${scalar}.store offset=${column + shift}`,
    );
  }

  /** A function of `$end`, that fills the rows for `take`. */
  outward(): string {
    const { scalar, bytes } = this.format;
    const widen = bytes === 4 ? "f64.promote_f32" : "";
    return this.loop(
      (row, column) => `local.get $row local.get $at ${scalar}.load offset=${column} ${widen} f64.store offset=${row}`,
    );
  }

  put(source: Float64Array, block: Block): void {
    const { rows } = this;
    const { members, first, count } = block;
    const width = this.columns.length;
    if (width === 0) return;
    if (isConsecutive(block)) rows.set(source.subarray(members[first] * width, (members[first] + count) * width));
    else {
      for (let lane = 0; lane < count; lane++) {
        for (let i = 0; i < width; i++) rows[lane * width + i] = source[members[first + lane] * width + i];
      }
    }
  }

  /** Copies back the finite rows, and reports the members of the others. */
  take(target: Float64Array, block: Block, allFinite: boolean, onNonFinite: (member: number) => void): void {
    const { rows } = this;
    const { members, first, count } = block;
    const width = this.columns.length;
    if (allFinite && isConsecutive(block)) {
      target.set(rows.subarray(0, count * width), members[first] * width);
      return;
    }
    for (let lane = 0; lane < count; lane++) {
      let zero = 0;
      for (let i = 0; i < width; i++) zero += 0 * rows[lane * width + i];
      if (zero !== 0) onNonFinite(members[first + lane]);
      else for (let i = 0; i < width; i++) target[members[first + lane] * width + i] = rows[lane * width + i];
    }
  }

  /** A function of `$end`, that says whether the columns are finite. Lanes past the last member may make it say no. */
  finiteTest(): string {
    const { float, integer } = this.format;
    const gather = `local.get $sum local.get $at v128.load offset=${this.columns[0]} local.tee $x local.get $x ${float}.sub v128.or local.set $sum`;
    return `(param $end i32) (result i32) (local $x v128) (local $sum v128) ${this.walk(gather)}
      local.get $sum local.get $sum ${float}.eq ${integer}.all_true`;
  }

  private loop(move: (row: number, column: number) => string): string {
    const { lanes, bytes } = this.format;
    const width = this.columns.length;
    const moves = Array.from({ length: lanes }, (_, lane) =>
      move(this.address + 8 * width * lane, this.columns[0] + bytes * lane),
    );
    return `(param $end i32) ${width === 0 ? "" : this.walk(moves.join("\n"))}`;
  }

  /** Runs `body` for each vector of each column, with `$at` its offset in the columns and `$row` in the rows. */
  private walk(body: string): string {
    const width = this.columns.length;
    return `(local $column i32) (local $at i32) (local $row i32)
      loop $columns
        local.get $column i32.const ${COLUMN_BYTES} i32.mul local.set $at
        local.get $column i32.const 8 i32.mul local.set $row
        loop $vectors
          ${body}
          local.get $row i32.const ${8 * width * this.format.lanes} i32.add local.set $row
          local.get $at i32.const ${VECTOR_BYTES} i32.add local.tee $at local.get $end i32.lt_u br_if $vectors
        end
        local.get $end i32.const ${COLUMN_BYTES} i32.add local.set $end
        local.get $column i32.const 1 i32.add local.tee $column i32.const ${width} i32.lt_u br_if $columns
      end`;
  }
}
