import { createRandom, quantile } from "@deep-euler/ode-core/sampling";
import { isAllClear, isFailure, NON_FINITE } from "../drivers/batch.js";

/** Consecutive members as they stream past, one row each. */
export interface AuditedChunk {
  readonly first: number;
  readonly count: number;
  readonly inputs: Float64Array;
  readonly finals: Float64Array;
  readonly statuses: Uint8Array;
  readonly measures?: Float64Array;
  readonly steps?: Uint32Array;
}

/** A member, and what the ensemble gave for it. */
export interface PickedMember {
  readonly member: number;
  readonly inputs: Float64Array;
  /** The final states, and then the measures. */
  readonly results: Float64Array;
}

export interface RowWidths {
  readonly inputs: number;
  readonly states: number;
  readonly measures: number;
}

/** Among this many members some lie as near the ends of each range as matters, so later inputs are not looked at. */
const INPUTS_SEARCHED = 65_536;

/** The members with the least and the greatest value in one column. Of equals it keeps the first. */
class Extremes {
  low = Number.POSITIVE_INFINITY;
  high = Number.NEGATIVE_INFINITY;
  lowest: PickedMember | undefined;
  highest: PickedMember | undefined;

  /** `skipped` holds the statuses, if any member may have failed. */
  search(
    rows: ArrayLike<number>,
    width: number,
    column: number,
    count: number,
    skipped: Uint8Array | undefined,
    pick: (row: number) => PickedMember,
  ): void {
    // The plus signs tell V8 that these are numbers, which it would otherwise box at every turn.
    let low = +this.low;
    let high = +this.high;
    let lowest = -1;
    let highest = -1;
    for (let row = 0, at = column; row < count; row++, at += width) {
      const value = rows[at];
      if (!(value < low || value > high) || (skipped && isFailure(skipped[row]))) continue;
      if (value < low) [low, lowest] = [value, row];
      if (value > high) [high, highest] = [value, row];
    }
    [this.low, this.high] = [low, high];
    if (lowest >= 0) this.lowest = pick(lowest);
    if (highest >= 0) this.highest = pick(highest);
  }
}

/** One member from each of `size` equal parts of the run, in order. */
function chooseSample(first: number, end: number, seed: number, size: number): number[] {
  const random = createRandom(seed, "audit");
  const parts = Math.min(size, end - first);
  const boundary = (part: number): number =>
    part === parts ? end : first + Math.floor(((end - first) / parts) * part);
  return Array.from(
    { length: parts },
    (_, part) => boundary(part) + random.integer(boundary(part + 1) - boundary(part)),
  );
}

/** Keeps a seeded sample of the members, and those in which trouble is likeliest. Chunk sizes make no difference. */
export class MemberPicker {
  readonly sample: PickedMember[] = [];
  /** The first member that became NaN or infinite. */
  firstNonFinite: PickedMember | undefined;
  private readonly chosen: number[];
  private next = 0;
  private readonly byInput: Extremes[];
  private readonly byResult: Extremes[];
  private readonly bySteps = new Extremes();

  constructor(
    private readonly run: { readonly first: number; readonly end: number; readonly seed: number },
    private readonly widths: RowWidths,
    size: number,
  ) {
    this.chosen = chooseSample(run.first, run.end, run.seed, size);
    this.byInput = Array.from({ length: widths.inputs }, () => new Extremes());
    this.byResult = Array.from({ length: widths.states + widths.measures }, () => new Extremes());
  }

  watch(chunk: AuditedChunk): void {
    const { first, count, inputs, finals, measures, steps, statuses } = chunk;
    const { widths } = this;
    const pick = (row: number): PickedMember => this.pick(chunk, row);
    for (; this.chosen[this.next] < first + count; this.next++) {
      const row = this.chosen[this.next] - first;
      if (!isFailure(statuses[row])) this.sample.push(pick(row));
    }
    const skipped = isAllClear(statuses) ? undefined : statuses;
    const lost = this.firstNonFinite ? -1 : (skipped?.indexOf(NON_FINITE) ?? -1);
    if (lost >= 0) this.firstNonFinite = pick(lost);
    const searched = Math.min(count, this.run.first + INPUTS_SEARCHED - first);
    for (const [i, extremes] of this.byInput.entries())
      extremes.search(inputs, widths.inputs, i, searched, skipped, pick);
    for (const [i, extremes] of this.byResult.entries()) {
      if (i < widths.states) extremes.search(finals, widths.states, i, count, skipped, pick);
      else if (measures) extremes.search(measures, widths.measures, i - widths.states, count, skipped, pick);
    }
    if (steps) this.bySteps.search(steps, 1, 0, count, skipped, pick);
  }

  /**
   * Members outside the sample, the likeliest to be wrong first. It takes turns between extreme results, the most and
   * the fewest steps (a member that strode over something takes few), and the ends of the ranges.
   */
  suspects(): PickedMember[] {
    const ends = ({ highest, lowest }: Extremes): (PickedMember | undefined)[] => [highest, lowest];
    const lists = [this.outliers(), this.bySteps.high > 0 ? ends(this.bySteps) : [], this.byInput.flatMap(ends)];
    const seen = new Set(this.sample.map(({ member }) => member));
    const suspects: PickedMember[] = [];
    for (let rank = 0; lists.some((list) => rank < list.length); rank++) {
      for (const candidate of lists.map((list) => list[rank])) {
        if (!candidate || seen.has(candidate.member)) continue;
        seen.add(candidate.member);
        suspects.push(candidate);
      }
    }
    return suspects;
  }

  /** The members with extreme results, by their distance from the sample in units of its spread. */
  private outliers(): PickedMember[] {
    const scored = this.byResult.flatMap(({ lowest, highest }, i) => {
      const values = this.sample.map(({ results }) => results[i]).filter(Number.isFinite);
      const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(values, share) || 0);
      const spread = high - low + Number.EPSILON * Math.abs(middle) + Number.MIN_VALUE;
      return [highest, lowest].flatMap((picked) =>
        picked ? { picked, score: Math.min(Number.MAX_VALUE, Math.abs(picked.results[i] - middle) / spread) } : [],
      );
    });
    return scored.sort((a, b) => b.score - a.score).map(({ picked }) => picked);
  }

  private pick({ first, inputs, finals, measures }: AuditedChunk, row: number): PickedMember {
    const { widths } = this;
    const rowOf = (rows: Float64Array, width: number): Float64Array => rows.slice(row * width, (row + 1) * width);
    const results = new Float64Array(widths.states + (measures ? widths.measures : 0));
    results.set(rowOf(finals, widths.states));
    if (measures) results.set(rowOf(measures, widths.measures), widths.states);
    return { member: first + row, inputs: rowOf(inputs, widths.inputs), results };
  }
}
