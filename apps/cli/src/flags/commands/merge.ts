import type { CommandSpec } from "../command-spec.js";

export const mergeCommand: CommandSpec = {
  name: "merge",
  summary: "merge the statistics of an ensemble's shards",
  operand: { syntax: "<F.json...>", help: "what `ensemble --shard I/N --json` printed, one file for each shard" },
  groups: { Output: ["out", "json"] },
  wording: { json: { help: "print the object on standard output even with --out" } },
  examples: ["merge shard-*.json"],
  load: () => import("../../commands/merge.js"),
};
