import type { Series } from "@deep-euler/lte-dataset";
import { stateAt } from "./survey.js";

type Params = Readonly<Record<string, number>>;

/** A series with the values of all the model's parameters. */
export interface Path extends Series {
  readonly params: Params;
  /** Each row's own values, where a signal changes them along the way. */
  readonly paramsAt?: (row: number) => Params;
  /** Its place among the caller's series. */
  readonly index: number;
}

/** Where a solve begins. */
export interface Start {
  readonly t: number;
  readonly y: Float64Array;
  readonly params: Params;
}

export function startAt(path: Path, row: number): Start {
  return { t: path.t[row], y: stateAt(path, row), params: path.paramsAt?.(row) ?? path.params };
}
