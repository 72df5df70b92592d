/** An explicit Runge–Kutta method as data. */
export interface Tableau {
  readonly name: string;
  readonly order: number;
  readonly citation?: string;
  /** Row i has i entries, so the first row is empty. */
  readonly a: readonly (readonly number[])[];
  readonly b: readonly number[];
  readonly c: readonly number[];
  /** The local error estimate is h·Σ error[i]·k[i], and is O(h^(errorOrder + 1)). */
  readonly error?: readonly number[];
  readonly errorOrder?: number;
  /** A second, coarser estimate. With norms e and l of the two, the error is e² / √(e² + 0.01·l²), as in DOP853. */
  readonly errorLow?: readonly number[];
}
