import type { Scalar } from "../driver/crossings.js";

const OUTER = Math.sqrt(2 / 3);
const INNER = Math.sqrt(1 / 5);
/** Allowed for the rule of degree 5 on each part, beside ∫|g|. The result comes from the rule of degree 9. */
const TOLERANCE = 1e-9;
/** Unequal first parts, so that no period of g fits them all. */
const FIRST_CUT = 0.382;
/** A jump takes about 25 splits. This allows for thousands in one step, and ends the work on mere noise. */
const MOST_SPLITS = 100_000;

/** ∫g from a to b, by Lobatto's four-point rule and its Kronrod extension, on parts that are halved until they agree. */
export function integrateOver(g: Scalar, a: number, b: number): { value: number; converged: boolean } {
  const cut = a + FIRST_CUT * (b - a);
  const [atA, atCut, atB] = [g(a), g(cut), g(b)];
  const parts = [
    [a, cut, atA, atCut],
    [cut, b, atCut, atB],
  ];
  let value = 0;
  let size = 0;
  // Breadth first, so that running out of splits leaves no part much coarser than the rest.
  for (const [from, to, first, last] of parts) {
    const [middle, half] = [(from + to) / 2, (to - from) / 2];
    const centre = g(middle);
    const inner = g(middle - INNER * half) + g(middle + INNER * half);
    const outer = g(middle - OUTER * half) + g(middle + OUTER * half);
    const coarse = (half / 6) * (first + last + 5 * inner);
    const fine = (half / 1470) * (77 * (first + last) + 432 * outer + 625 * inner + 672 * centre);
    size = Math.max(size, Math.abs(fine), Math.abs(half * centre), Math.abs(half * first));
    const canSplit = parts.length < 2 * MOST_SPLITS && middle !== from && middle !== to;
    if (canSplit && Math.abs(fine - coarse) > TOLERANCE * size) {
      parts.push([from, middle, first, centre], [middle, to, centre, last]);
    } else value += fine;
  }
  return { value, converged: parts.length < 2 * MOST_SPLITS };
}
