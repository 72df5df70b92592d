const MIB = 2 ** 20;

/** Limits of the command itself. Those on what the files hold belong to the packages that read them. */
export const limits = {
  /** Sizes of files, which are checked before a byte is read. */
  modelBytes: 1_000_000,
  correctorBytes: 128 * MIB,
  statisticsBytes: 256 * MIB,
  /** Points of one curve in a report. Longer ones are thinned. */
  reportPoints: 2000,
  /** States that a report draws. It says so when there are more. */
  reportStates: 6,
} as const;
