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
  /** Without it, methods up to order 4 interpolate by a cubic, and higher ones take a shorter step. */
  readonly dense?: DenseTableau;
}

/**
 * Dense output as the cubic Hermite interpolant plus θ²(1−θ)²·(D₀ + θ·(D₁ + (1−θ)·(D₂ + …))), where
 * Dⱼ = h·Σ d[j][i]·k[i]. The k are the method's stages, then f at the step's end unless that is the last stage
 * already, then the extra stages. Powers of θ would be simpler, but lose four digits at order 7.
 */
export interface DenseTableau {
  /** The error within a step is O(h^(order + 1)). */
  readonly order: number;
  readonly d: readonly (readonly number[])[];
  /** Extra stages, evaluated only for steps that are interpolated. Each row has one entry for each earlier stage. */
  readonly a?: readonly (readonly number[])[];
  readonly c?: readonly number[];
}

/**
 * A stiffly accurate Rosenbrock method as data.
 * Stage i solves (I/(γh) − J)·uᵢ = f(t + cᵢh, y + Σ aᵢⱼuⱼ) + Σ couplingᵢⱼuⱼ/h + timeWeightsᵢ·h·∂f/∂t.
 * The last stage's argument is the embedded solution, and its u is both the last increment and the error estimate.
 */
export interface RosenbrockTableau {
  readonly name: string;
  readonly order: number;
  readonly errorOrder: number;
  readonly gamma: number;
  readonly a: readonly (readonly number[])[];
  readonly coupling: readonly (readonly number[])[];
  readonly c: readonly number[];
  readonly timeWeights: readonly number[];
  /** Dense output is the chord plus θ(1−θ)·Σ (dense[0][j] + θ·dense[1][j])·uⱼ. */
  readonly dense: readonly [readonly number[], readonly number[]];
}
