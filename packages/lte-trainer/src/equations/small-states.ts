import { type Corrector, deepStepper } from "@deep-euler/deep-stepper";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { solve } from "@deep-euler/ode-core";
import { quantile } from "@deep-euler/ode-core/sampling";
import { createPause, runPaced } from "../pause.js";
import { errorText } from "./describe-result.js";
import { affordableMembers, drawHeldOut, type HeldOutSet } from "./held-out.js";

/** A state that ends below this share of its scale has lost two of the digits that the stated error promises. */
const FALLEN = 0.01;
/** The last part of a solve, over which a state that swings through 0 shows its amplitude. */
const TAIL = 0.25;
/** An error of the state's own size is worth a word if it is this large, and this many times the stated error. */
const NOTABLE = { error: 1e-3, ratio: 30 };
const MEMBERS = 200;
const MOST_NAMED = 3;

/** How large state i is at the end of a solve: its last value, or its amplitude if it still swings through 0. */
function finalSize(rows: readonly Float64Array[], i: number): number {
  const tail = rows.slice(-Math.max(2, Math.ceil(TAIL * rows.length))).map((row) => row[i]);
  const last = tail[tail.length - 1];
  const swings = tail.some((value) => value * last <= 0);
  return swings ? Math.max(...tail.map(Math.abs)) : Math.abs(last);
}

/**
 * Errors are stated relative to each state's largest magnitude. This warns of states that end so far below theirs that
 * the error is large for their own value. Without `heldOut`, it draws members of its own.
 */
export async function smallStateWarnings(
  family: Family,
  corrector: Corrector,
  statedError: number,
  heldOut?: HeldOutSet,
): Promise<string[]> {
  // Such a corrector is plainly wrong at any size.
  if (!(NOTABLE.ratio * statedError < 1)) return [];
  const { solves, scales } =
    heldOut ?? (await runPaced(drawHeldOut(family, "validation", affordableMembers(family, MEMBERS))));
  const method = deepStepper(family.base, corrector, { guard: "off" });
  const states = family.problem.states.map((name) => ({ name, absolute: [0], relative: [0] }));
  const pause = createPause();
  for (const { member, step, rows } of solves.slice(0, MEMBERS)) {
    const sizes = states.map((_, i) => finalSize(rows, i));
    const fallen = sizes.map((size, i) => size > 0 && size < FALLEN * scales[i]);
    const solution = fallen.includes(true) ? solve(member, { method, step, save: "end" }) : undefined;
    states.forEach(({ absolute, relative }, i) => {
      const error = solution?.success && fallen[i] ? Math.abs(solution.end.y[i] - rows[rows.length - 1][i]) : 0;
      absolute.push(error);
      relative.push(error && error / sizes[i]);
    });
    await pause();
  }
  const notable = states
    .map(({ name, absolute, relative }) => ({
      name,
      absolute: quantile(absolute, 0.99),
      share: quantile(relative, 0.99),
    }))
    .filter(({ share }) => share > Math.max(NOTABLE.error, NOTABLE.ratio * statedError))
    .sort((a, b) => b.share - a.share);
  if (notable.length === 0) return [];
  const named = notable.slice(0, MOST_NAMED).map(({ name, absolute, share }) => {
    const size = share < 1 ? `${Number((100 * share).toPrecision(2))}% of its value` : "more than its value";
    return `${name} is off by up to ${errorText(absolute)} (${size})`;
  });
  if (notable.length > MOST_NAMED) named.push(`and so are ${notable.length - MOST_NAMED} more`);
  return [
    "The error is relative to each state's largest magnitude, and some states end far below theirs. At the end, " +
      `${named.join(", ")}. If values that small matter, solve without a corrector, or write the equation for ` +
      "the state's logarithm.",
  ];
}
