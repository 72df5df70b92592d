/** Sizes past which a model gets no kernel, and runs in JavaScript. */
export const limits = Object.freeze({
  /** Operations in the code of one step, with its stages as loops. More would take minutes to compile. */
  codeOperations: 100_000,
  /** Operations in one factorisation of an implicit method. Their table takes 16 bytes for each. */
  factorOperations: 3_000_000,
});
