import type { LaneColumns } from "../kernels/lane-columns.js";
import type { Block } from "../kernels/row-port.js";
import { RowPort } from "../kernels/row-port.js";
import type { EventColumns } from "./event-columns.js";

/** How one or two of a kernel's columns stand for a measure's pair of tallies. */
interface Entry {
  readonly columns: readonly number[];
  put(tallies: Float64Array, at: number, row: Float64Array, place: number): void;
  take(tallies: Float64Array, at: number, row: Float64Array, place: number, clock: Clock): void;
}

/** Gives the time for an elapsed time. */
export type Clock = (elapsed: number) => number;

function listEntries(lanes: LaneColumns, events: EventColumns | undefined): Entry[] {
  const { equations } = lanes.builder;
  const integrals = (equations.results.measures ?? []).flatMap(({ kind }, measure) =>
    kind === "integral" ? [measure] : [],
  );
  const sums = integrals.map(
    (measure, k): Entry => ({
      columns: [lanes.states[equations.size + k]],
      put(tallies, at, row, place) {
        row[place] = tallies[at + 2 * measure];
      },
      take(tallies, at, row, place) {
        tallies[at + 2 * measure] = row[place];
      },
    }),
  );
  const peaks = (events?.peaks ?? []).map(
    ({ best, when, sign, measures }): Entry => ({
      columns: [best, when],
      put(tallies, at, row, place) {
        row[place] = sign * tallies[at + 2 * measures[0]];
        row[place + 1] = -1;
      },
      take(tallies, at, row, place, clock) {
        if (row[place + 1] < 0) return;
        for (const measure of measures) {
          tallies[at + 2 * measure] = sign * row[place];
          tallies[at + 2 * measure + 1] = Number.isNaN(row[place]) ? Number.NaN : clock(row[place + 1]);
        }
      },
    }),
  );
  const thresholds = (events?.roots ?? []).flatMap(({ kind, side, record, measure }): Entry[] => {
    if (measure === undefined) return [];
    const isCount = kind === "count";
    const entry: Entry = {
      columns: [record, side],
      put(tallies, at, row, place) {
        row[place] = isCount ? 0 : -1;
        row[place + 1] = isCount
          ? 2 * tallies[at + 2 * measure + 1] - 1
          : Number.isNaN(tallies[at + 2 * measure])
            ? -1
            : 0;
      },
      take(tallies, at, row, place, clock) {
        if (isCount) {
          tallies[at + 2 * measure] += row[place];
          tallies[at + 2 * measure + 1] = Number(row[place + 1] > 0);
        } else if (row[place] >= 0) tallies[at + 2 * measure] = clock(row[place]);
      },
    };
    return [entry];
  });
  return [...sums, ...peaks, ...thresholds];
}

/** The way between a batch's tallies, two for each member and measure, and the columns in which a kernel keeps them. */
export class TallyPort {
  readonly port: RowPort;
  private readonly entries: readonly Entry[];
  private readonly stride: number;

  constructor(lanes: LaneColumns, events: EventColumns | undefined, room: number) {
    const { program, format, equations } = lanes.builder;
    this.entries = listEntries(lanes, events);
    this.stride = 2 * (equations.results.measures?.length ?? 0);
    this.port = new RowPort(
      program,
      format,
      this.entries.flatMap(({ columns }) => columns),
      room,
    );
  }

  put(tallies: Float64Array, { members, first, count }: Block): void {
    const { port, stride } = this;
    let place = 0;
    for (const entry of this.entries) {
      for (let row = 0; row < count; row++)
        entry.put(tallies, members[first + row] * stride, port.rows, row * port.columns.length + place);
      place += entry.columns.length;
    }
  }

  takeRow(tallies: Float64Array, member: number, row: number, clock: Clock): void {
    let place = row * this.port.columns.length;
    for (const entry of this.entries) {
      entry.take(tallies, member * this.stride, this.port.rows, place, clock);
      place += entry.columns.length;
    }
  }
}
