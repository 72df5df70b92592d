import type { ScheduleEntry } from "@deep-euler/ode-core";

/** What a table says of how one trajectory is to be run. */
export interface TableInputs {
  /** The file, and the group in it. */
  readonly name: string;
  /** Short, and different for each trajectory: the group's cell where that is enough, or else the name. */
  readonly label: string;
  /** Values from columns, in place of the model's. */
  readonly params: Readonly<Record<string, number>>;
  /** Start values from columns, by state. */
  readonly starts: Readonly<Record<string, number>>;
  /** Doses and signals. At one time the signals come first, and then the doses in the order of their rows. */
  readonly schedule?: readonly ScheduleEntry[];
}

/** The measurements of one state or aux quantity along a trajectory. */
export interface ObservedQuantity {
  readonly name: string;
  readonly kind: "state" | "aux";
  /** Its place among the model's states, or among its aux quantities. */
  readonly index: number;
  /** In rising order, and none before the start. Replicates repeat a time. */
  readonly t: Float64Array;
  readonly values: Float64Array;
  /** For each measurement, how many entries of the schedule act before it. That settles a tie with a dose. */
  readonly applied: Uint32Array;
}

export interface ObservedTrajectory extends TableInputs {
  /** Only those with at least one measurement here. */
  readonly observed: readonly ObservedQuantity[];
}
