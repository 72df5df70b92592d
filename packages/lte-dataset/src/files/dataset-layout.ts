import type { Dataset, DatasetInfo } from "../dataset.js";

export const formatVersion = 1;
export const signature = "# deep-euler dataset, format ";

export function endLine(count: number): string {
  return `# end of ${count} samples`;
}

/** Neighbouring columns of the file that hold one of a dataset's arrays. */
export interface Field {
  readonly key: Exclude<keyof Dataset, "info" | "count">;
  readonly names: readonly string[];
}

/** The inputs are named as a corrector's `inputs` name them, so that a network trained elsewhere imports as it is. */
export function datasetFields({ model }: DatasetInfo): Field[] {
  const used = new Set<string>();
  const unique = (name: string): string => {
    while (used.has(name)) name += "_";
    used.add(name);
    return name;
  };
  const fields: Field[] = [
    { key: "t", names: ["t"] },
    { key: "dt", names: ["dt"] },
    { key: "y", names: model.states },
    { key: "slope", names: model.states.map((state) => `${state}'`) },
    { key: "p", names: Object.keys(model.params) },
    { key: "r", names: model.states.map((state) => `R_${state}`) },
    { key: "weight", names: ["weight"] },
    { key: "trajectory", names: ["trajectory"] },
    { key: "heldOut", names: ["held_out"] },
  ];
  return fields.map(({ key, names }) => ({ key, names: names.map(unique) }));
}

/** Names stay text: none can end the line, start a comment, split into two cells or run as a spreadsheet formula. */
export function headerLine(fields: readonly Field[]): string {
  const names = fields.flatMap((field) => field.names);
  return names.map((name) => name.replace(/^[=+\-@]|[\p{Cc}\p{Cs}\uFEFF,;"#]/gu, "_")).join(",");
}

/** Why `value` cannot stand in a field, if it cannot. */
export function faultOf(key: Field["key"], value: number): string | undefined {
  if (!Number.isFinite(value)) return "a finite number";
  if (key === "dt" && value === 0) return "a step other than 0";
  if (key === "weight" && value < 0) return "a weight of 0 or more";
  if (key === "trajectory" && (value | 0) !== value) return "a whole number";
  if (key === "heldOut" && value !== 0 && value !== 1) return "0 or 1";
  return undefined;
}
