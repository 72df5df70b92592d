/**
 * What solves of a few members have decided for one problem, its ranges and its options. It is filled in as they run,
 * and is plain data, so that a thread that starts later can be handed it and skip them.
 */
export interface PilotResults {
  /** From `fitAtol`. */
  atol?: Float64Array;
  /** From `float32Suffices`. */
  float32Suffices?: boolean;
  /** From `plainBudget`, by tolerances. */
  plainBudgets?: Map<string, number | undefined>;
}
