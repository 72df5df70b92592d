import { InputError } from "@deep-euler/ode-core";
import { ByteWriter, type ColumnSource, ParquetWriter, type SchemaElement } from "hyparquet-writer";
import { memberStatuses } from "../drivers/batch.js";
import type { ChunkLayout, EnsembleChunk } from "../ensemble/chunk.js";
import { columnNames } from "./column-names.js";

/** A row group is held in memory, several times over while it is encoded. Readers want groups of 100,000 rows or so. */
const GROUP_VALUES = 2 ** 20;
const MOST_GROUP_ROWS = 2 ** 17;
const FEWEST_GROUP_ROWS = 256;

/** Turns chunks into the bytes of a Parquet file with the CSV's columns. Row groups end by count alone. */
export class ParquetRows {
  private readonly bytes = new ByteWriter();
  private readonly writer: ParquetWriter;
  private readonly names: string[];
  private readonly statusColumn: number;
  /** The rows of the next group, by column. */
  private readonly columns: Float64Array[];
  private rows = 0;

  constructor(
    layout: ChunkLayout,
    private readonly send: (bytes: Uint8Array) => unknown,
  ) {
    const names = columnNames(layout);
    if (new Set(names).size < names.length) {
      const twice = names.find((name, column) => names.indexOf(name) < column);
      throw new InputError(`A Parquet file cannot have two columns named "${twice}". Rename the state, or write CSV.`);
    }
    this.names = names;
    this.statusColumn = names.length - layout.measures.length - 1;
    const room = Math.max(FEWEST_GROUP_ROWS, Math.min(MOST_GROUP_ROWS, Math.floor(GROUP_VALUES / names.length)));
    this.columns = names.map(() => new Float64Array(room));
    const fields = names.map((name, column): SchemaElement => {
      const field = { name, repetition_type: "REQUIRED" } as const;
      if (column === this.statusColumn) return { ...field, type: "BYTE_ARRAY", converted_type: "UTF8" };
      return { ...field, type: column === 0 ? "INT64" : "DOUBLE" };
    });
    const schema = [{ name: "root", num_children: fields.length }, ...fields];
    // Computed doubles do not compress. Over time, the inputs and measures repeat in each row of a member.
    this.writer = new ParquetWriter({ writer: this.bytes, schema, codec: layout.times ? "SNAPPY" : "UNCOMPRESSED" });
  }

  async add(chunk: EnsembleChunk): Promise<void> {
    const total = chunk.count * (chunk.times?.length ?? 1);
    for (let done = 0; done < total; ) {
      const length = Math.min(total - done, this.columns[0].length - this.rows);
      this.copyRows(chunk, done, done + length);
      done += length;
      if (this.rows === this.columns[0].length) await this.writeGroup();
    }
  }

  async finish(): Promise<void> {
    if (this.rows > 0) await this.writeGroup();
    await this.writer.finish();
    await this.sendBytes();
  }

  private copyRows(chunk: EnsembleChunk, from: number, to: number): void {
    const { first, count, names, inputs, finals, statuses, measures, times, trajectories = finals } = chunk;
    const { columns } = this;
    const [rowsEach, size, width] = [times?.length ?? 1, finals.length / count, (measures?.length ?? 0) / count];
    for (let next = from; next < to; next++) {
      const m = Math.floor(next / rowsEach);
      const k = next - m * rowsEach;
      const row = this.rows++;
      let column = 0;
      columns[column++][row] = first + m;
      if (times) columns[column++][row] = times[k];
      for (let i = 0; i < names.length; i++) columns[column++][row] = inputs[m * names.length + i];
      for (let i = 0; i < size; i++) columns[column++][row] = trajectories[(k * count + m) * size + i];
      columns[column++][row] = statuses[m];
      if (measures) for (let i = 0; i < width; i++) columns[column++][row] = measures[m * width + i];
    }
  }

  private async writeGroup(): Promise<void> {
    const columnData = this.names.map((name, column): ColumnSource => {
      const values = this.columns[column].subarray(0, this.rows);
      if (column === this.statusColumn) return { name, data: Array.from(values, (code) => memberStatuses[code]) };
      return { name, encoding: "PLAIN", data: column === 0 ? BigInt64Array.from(values, BigInt) : values };
    });
    await this.writer.write({ columnData, rowGroupSize: this.rows });
    this.rows = 0;
    await this.sendBytes();
  }

  private async sendBytes(): Promise<void> {
    const written = this.bytes.getBytes().slice();
    // The writer counts the file's length apart from its place in the buffer, so the buffer can start again.
    this.bytes.index = 0;
    await this.send(written);
  }
}
