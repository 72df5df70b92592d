/** One measured trajectory of a model's states. */
export interface Series {
  /** The file or group that it came from. */
  readonly name: string;
  /** Strictly increasing. */
  readonly t: Float64Array;
  /** One row of all states for each time, with no cell missing. */
  readonly y: Float64Array;
  /** Parameter values that hold for this trajectory, in place of the model's. */
  readonly params?: Readonly<Record<string, number>>;
}
