import { quote } from "../table/table-error.js";
import type { MeasuredTable } from "./open-measured.js";

/** The values of the trajectory with this label. `row` is one of its rows, for a message to point at. */
export type ValuesOf = (label: string, row: number) => Record<string, number>;

/**
 * Reads parameters or starts, which have one value for each trajectory. It may stand on all its rows or on just one,
 * which need not be a measurement.
 */
export function readTrajectoryValues(source: MeasuredTable, kind: "params" | "starts"): ValuesOf {
  const { table, labels, kept, measured } = source;
  const found = [...source.columns[kind]].map(([name, index]) => {
    const [what, key] = kind === "params" ? [`the parameter ${name}`, name] : [`the start of ${name}`, `${name}(0)`];
    const values = table.numbersIn(index, kept);
    const collect = (isMeasured: number, settled?: ReadonlyMap<string, number>): Map<string, number> => {
      const byLabel = new Map<string, number>();
      values.forEach((value, row) => {
        const label = labels?.[row] ?? "";
        if (Number.isNaN(value) || (labels && label === "") || measured[row] !== isMeasured || settled?.has(label))
          return;
        const earlier = byLabel.get(label) ?? value;
        byLabel.set(label, value);
        if (earlier === value) return;
        const cause = `${what} changes from ${earlier} to ${value} within one trajectory.`;
        const remedy = `Separate the trajectories with \`group\`, or ignore the column with \`columns\` ${key}=none.`;
        const signal = kind === "params" ? ' If it does change in time, give it to "deep-euler fit" as a signal.' : "";
        throw table.errorAt(row, index, `${cause} ${remedy}${signal}`);
      });
      return byLabel;
    };
    const own = collect(1);
    return { name, what, key, index, byLabel: new Map([...collect(0, own), ...own]) };
  });
  return (label, row) =>
    Object.fromEntries(
      found.map(({ name, what, key, index, byLabel }) => {
        const value = byLabel.get(label);
        if (value !== undefined) return [name, value];
        const trajectory = labels ? `the trajectory ${quote(label)}` : "the table";
        const remedy = `Fill it in, or ignore the column with \`columns\` ${key}=none.`;
        throw table.errorAt(row, index, `${trajectory} has no value for ${what}. ${remedy}`);
      }),
    );
}
