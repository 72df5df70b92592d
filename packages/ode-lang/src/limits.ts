/** Bounds on a model file, well above real use. They keep a mistake or a wrong file from taking minutes. */
export const limits = {
  /** Bytes, or characters of a string. */
  fileSize: 1_000_000,
  nameLength: 100,
  /** Parentheses and signs within one formula. */
  nesting: 100,
  /** Lines that one range such as [1..n] stands for, and terms of one sum. */
  arraySize: 10_000,
  /** Characters once arrays are written out. */
  expandedSize: 2_000_000,
  states: 5_000,
  /** Levels of a formula once the functions and quantities it uses are written out. */
  expansionDepth: 500,
  /** Terms once functions and sums are written out. */
  expansion: 1_000_000,
  /** Distinct operations in the graph. */
  operations: 200_000,
  /** Stretches between switch times, over the span and over all terms that lead to a switch. */
  switchPieces: 1_000_000,
  /** Measures of one problem, and the characters of each. */
  measures: 64,
  measureLength: 10_000,
  tablePoints: 1_000_000,
  events: 5_000,
  /** Bytes of all the files that a model's tables are read from. */
  tableBytes: 32_000_000,
  /** Further warnings are counted, not listed. */
  warnings: 50,
  /** A Bessel function of a higher order gives NaN. */
  besselOrder: 1_000,
} as const;
