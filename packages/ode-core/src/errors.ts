/**
 * Misuse: a bad argument, model, table or corrector. The message names the place, the cause and the remedy.
 * Option names stand in backticks, so that a front end can spell them its own way.
 */
export class InputError extends Error {
  override name = "InputError";
}

/** Work on valid input that left no result to return, such as training on a model whose solutions blow up. */
export class ComputationError extends Error {
  override name = "ComputationError";
}
