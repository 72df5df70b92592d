/** Stops the trace: the graph may be valid, but it is not one that we can prove to be a feed-forward network. */
export class Unsupported extends Error {
  /** @param operator The one to blame, if it is not the node at hand. */
  constructor(readonly operator?: string) {
    super("The graph is no feed-forward network.");
  }
}

export function need(condition: unknown): asserts condition {
  if (!condition) throw new Unsupported();
}
