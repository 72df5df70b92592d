import { PAIR_FLAGS, SERIES_FLAGS, TABLE_FLAGS } from "./catalog/tables.js";
import { type Flags, refuse } from "./catalog.js";

/** Refuses the flags of `train` and `dataset` that the chosen source of samples would not use. */
export function checkSource(flags: Flags): void {
  if (flags.dataset !== undefined) {
    const settled = ["data", "points", "vary", "starts", "samples", "step", "from", "to"] as const;
    refuse(flags, settled, "makes samples, but --dataset already holds them. Leave out one of the two");
  }
  if (flags.data)
    refuse(flags, ["points"], "makes synthetic measurements, but --data gives real ones. Leave out one of the two");
  else if (flags.starts !== undefined) refuse(flags, SERIES_FLAGS, "says how to read measurements, so it needs --data");
  else refuse(flags, [...TABLE_FLAGS, ...SERIES_FLAGS], "says how to read a table, so it needs --data");

  if (flags.data || flags.points !== undefined) {
    const source = flags.data ? "--data" : "--points";
    refuse(flags, ["vary", "starts"], `gives starts for reference solves, so it cannot be used with ${source}`);
    refuse(flags, ["samples"], `counts samples of reference solves. With ${source}, use --max-pairs`);
  } else {
    refuse(flags, PAIR_FLAGS, "applies to measurements, so it needs --data or --points");
  }
  if (flags.noise === undefined) refuse(flags, ["noiseKind"], "needs --noise");
}
