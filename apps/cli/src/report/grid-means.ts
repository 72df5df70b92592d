import type { EnsembleChunk, Grid } from "@deep-euler/ode-ensemble";

/** Cells along one side of a heat map. A finer grid is averaged. */
const MOST_CELLS = 100;

export interface GridAxis {
  readonly name: string;
  /** Its place among a member's inputs. */
  readonly column: number;
  readonly grid: Grid;
  readonly pointsPerCell: number;
  /** The mean of the grid's values in each cell. */
  readonly centres: readonly number[];
  readonly edges: readonly number[];
}

/** An output, by its place among the final states or among the measures. */
export interface OutputColumn {
  readonly table: "finals" | "measures";
  readonly column: number;
}

export function gridAxis(name: string, column: number, grid: Grid): GridAxis {
  const [low, high, points] = grid;
  const pointsPerCell = Math.ceil(points / MOST_CELLS);
  const edges = Array.from(
    { length: Math.ceil(points / pointsPerCell) + 1 },
    (_, k) => low + ((high - low) * (Math.min(points, k * pointsPerCell) - 0.5)) / (points - 1),
  );
  return { name, column, grid, pointsPerCell, edges, centres: edges.slice(1).map((edge, k) => (edges[k] + edge) / 2) };
}

/** The mean of some outputs in each cell of one or two grids, from a stream of members. */
export class GridMeans {
  private readonly sums: Float64Array[];
  private readonly counts: Float64Array[];

  constructor(
    readonly axes: readonly GridAxis[],
    private readonly outputs: readonly OutputColumn[],
  ) {
    const cells = axes.reduce((product, { centres }) => product * centres.length, 1);
    [this.sums, this.counts] = [0, 1].map(() => outputs.map(() => new Float64Array(cells)));
  }

  add(chunk: EnsembleChunk): void {
    const { count, names, inputs } = chunk;
    const cells = new Int32Array(count);
    for (const { column, grid, pointsPerCell, centres } of this.axes) {
      const [low, high, points] = grid;
      for (let m = 0; m < count; m++) {
        const point = Math.round(((inputs[m * names.length + column] - low) / (high - low)) * (points - 1));
        cells[m] = cells[m] * centres.length + Math.floor(point / pointsPerCell);
      }
    }
    for (const [k, { table, column }] of this.outputs.entries()) {
      const rows = chunk[table] as Float64Array;
      for (let m = 0, width = rows.length / count; m < count; m++) {
        if (!Number.isFinite(rows[m * width + column])) continue;
        this.sums[k][cells[m]] += rows[m * width + column];
        this.counts[k][cells[m]]++;
      }
    }
  }

  /** The first axis changes slowest. NaN where no member has a value. */
  means(output: number): Float64Array {
    return this.sums[output].map((sum, cell) => sum / this.counts[output][cell]);
  }
}
