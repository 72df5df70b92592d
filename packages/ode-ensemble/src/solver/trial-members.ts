import type { Problem } from "@deep-euler/ode-core";
import { uniformAt } from "@deep-euler/ode-core/internal";
import type { Place } from "./solver.js";

/** Where members lie in every range at once. Those off the ends keep clear of round values, which round kindly. */
const SHARES = [0, 0.283, 0.617, 1];
/** Further members lie in corners of the ranges. A kernel solves this many in about the time of one. */
const CORNERS = 8;

/** Rows of inputs on which to try a choice. They depend only on the ranges, so every thread and shard decides alike. */
export function trialMembers(
  { y0, params }: Problem,
  places: readonly Place[],
): { inputs: Float64Array; count: number } {
  const count = SHARES.length + (places.filter(({ range }) => range).length > 1 ? CORNERS : 0);
  const inputs = new Float64Array(count * places.length).map((_, at) => {
    const [member, column] = [Math.floor(at / places.length), at % places.length];
    const { kind, name, index, range } = places[column];
    if (!range) return kind === "state" ? y0[index] : params[name];
    const share = SHARES[member] ?? Math.round(uniformAt(0, column, member));
    return (1 - share) * range[0] + share * range[1];
  });
  return { inputs, count };
}
