/** Rows of the training set are handled this many at a time, one quantity to a line of memory. */
export const CHUNK = 128;
/** Bytes from one line to the next. The padding keeps lines from sharing cache sets, and is one widest vector. */
export const LINE = 8 * CHUNK + 32;
/** `dots` works on whole tiles of this many lines of a and of b, so it reads and writes up to the next multiple. */
export const TILE = [4, 2] as const;
/** The length of a dot product is a multiple of this. */
export const DOT_STEP = 8;

/**
 * Float64 SIMD loops over one memory. All addresses and strides are in bytes. Float32 would be twice as fast, but its
 * rounding in JᵀJ is far above the damping that the last digits of a fit need.
 */
export interface Kernels {
  /** c[i][j] += factor · (a[i] · b[j]). */
  dots(
    a: number,
    aStride: number,
    aCount: number,
    b: number,
    bStride: number,
    bCount: number,
    length: number,
    c: number,
    cStride: number,
    factor: number,
  ): void;
  /** Line i of out = Σ_j w[i · iStride + j · jStride] · line j of x. It does not use `slopes`. */
  readonly mix: Mix;
  /** `mix`, whose sums z become z / (1 + z²/4). It writes that function's slopes. */
  readonly mixRational: Mix;
  /** `mix`, whose sums are multiplied by the slopes. */
  readonly mixBack: Mix;
  /** Line i of out = Σ_k (line at x + i · iStride + k · xStride) · (line at y + k · yStride), element by element. */
  readonly products: Products;
  /** `products`, added to what is in out. */
  readonly addProducts: Products;
  /** `products` of the lines at x with each of `yCount` lines at y in turn. `xCount` grows by `growth` each time. */
  pairs(
    x: number,
    xCount: number,
    growth: number,
    xStride: number,
    y: number,
    yCount: number,
    yStride: number,
    terms: number,
    out: number,
  ): void;
  /** x *= y. */
  multiply(x: number, y: number, lines: number): void;
  /** x += factor · y, for a multiple of four elements. */
  addScaled(x: number, y: number, length: number, factor: number): void;
  /** Replaces `DOT_STEP` numbers r of each row by r·L⁻ᵀ, for the triangle L at `pivots` and 1 over its diagonal. */
  dividePanel(rows: number, stride: number, count: number, pivots: number, inverses: number): void;
  /**
   * Replaces x by (L·Lᵀ)⁻¹·x, given 1 over the diagonal of L. `work` starts as zeros, and so must each row of L be from
   * its diagonal to the next multiple of `DOT_STEP`.
   */
  substitute(rows: number, stride: number, size: number, inverses: number, work: number, x: number): void;
}

type Mix = (
  w: number,
  iStride: number,
  jStride: number,
  iCount: number,
  jCount: number,
  x: number,
  out: number,
  slopes: number,
) => void;

type Products = (
  x: number,
  iStride: number,
  iCount: number,
  xStride: number,
  y: number,
  yStride: number,
  terms: number,
  out: number,
) => void;

/** Gives the kernels of one target for a memory. */
export type KernelLoader = (memory: WebAssembly.Memory) => Kernels;
