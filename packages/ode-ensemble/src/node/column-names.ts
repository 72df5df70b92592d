import type { ChunkLayout } from "../ensemble/chunk.js";

/** The columns of a table of members. It has a row for each member, or with `times`, for each member and time. */
export function columnNames({ inputs, states, measures, times }: ChunkLayout): string[] {
  return ["member", ...(times ? ["t"] : []), ...inputs.map((name) => `${name}_in`), ...states, "status", ...measures];
}
