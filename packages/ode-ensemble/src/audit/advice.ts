import { InputError, type Problem, paramValues, solve } from "@deep-euler/ode-core";
import { isModel } from "@deep-euler/ode-lang";
import { canStart } from "../drivers/scalar-engine.js";
import { DEFAULT_RTOL, type Scheme } from "../solver/solver-options.js";

/** The worst result that the audit found. */
export interface Finding {
  /** The member's own problem, and its inputs in words. */
  readonly member: Problem;
  readonly label: string;
  /** A place among the states and then the measures. */
  readonly quantity: number;
  readonly error: number;
  /** The size of each state in that member. */
  readonly sizes: Float64Array;
  /** Whether two accurate solves disagree about as much. */
  readonly isSensitive: boolean;
}

/** An `atol` is to blame where it allows this many times the error that `rtol` does. */
const ATOL_DOMINATES = 30;
/** Errors of `atol` do not add up to a poor result in a state that is more than this many times as large. */
const SMALL_STATE = 1e5;
/** A small start whose slope would multiply it by more than this over the span is driven by others, and no seed. */
const SEED_GROWTH = 1e4;

/** The state that `atol` hides most: one that stays that small, or starts so and grows. The wrong one goes first. */
function hiddenState(
  { member, quantity, sizes }: Finding,
  { tolerances }: Scheme,
): { state: number; size: number; atol: number } | undefined {
  if (!tolerances) return undefined;
  const slope = member.y0.slice();
  member.f(member.t0, member.y0.slice(), slope, paramValues(member));
  const span = Math.abs(member.t1 - member.t0);
  const hidden = Array.from(member.y0).flatMap((start, state) => {
    const [rtol, atol] = [tolerances.rtol[state], tolerances.atol[state]];
    const isSeed =
      start !== 0 &&
      Math.abs(slope[state]) * span <= SEED_GROWTH * Math.abs(start) &&
      Math.abs(start) < SMALL_STATE * atol;
    const size = isSeed ? Math.abs(start) : sizes[state];
    return size > 0 && atol > ATOL_DOMINATES * rtol * size && size < SMALL_STATE * atol
      ? { state, size, atol: 10 ** Math.floor(Math.log10(size * (rtol || DEFAULT_RTOL))) }
      : [];
  });
  return hidden.find(({ state }) => state === quantity) ?? hidden.sort((a, b) => a.size - b.size)[0];
}

function remedy(finding: Finding, scheme: Scheme, isFloat32: boolean): string {
  const { member, isSensitive } = finding;
  if (isSensitive) {
    return "Accurate solves disagree as much, so the system is chaotic or at a tipping point. Trust only statistics, or shorten the span.";
  }
  const hidden = hiddenState(finding, scheme);
  if (hidden) {
    const atol = Number(hidden.atol.toPrecision(1));
    return `${member.states[hidden.state]} is as small as ${hidden.size.toPrecision(2)}, too small for \`atol\`. Set \`atol\` to ${atol} or less.`;
  }
  const wider = isFloat32 ? ", or set `precision` to float64" : "";
  if (scheme.corrector) return `Train with a smaller \`step\`${wider}, unless the system is chaotic.`;
  if (!scheme.tolerances) return `Use a smaller \`step\`${wider}, unless the system is chaotic.`;
  const pulse = member.autonomous ? "" : " If steps pass over a pulse in time, set `dtMax` below its width.";
  return `Use a smaller \`rtol\`${wider}, unless the system is chaotic.${pulse}`;
}

/** Names the member and the quantity that are wrong, and the option that would help. */
/** An error under this many times a corrector's validated worst does not show that training missed the member. */
const NEAR_VALIDATED = 3;
/** A mistake in the equations shows in the first steps, at any tolerance. */
const QUICK_SOLVE = { method: "auto", rtol: 1e-3, maxSteps: 10_000, save: "end" } as const;

export function describeFinding(finding: Finding, scheme: Scheme, isFloat32: boolean): string {
  const { member, label, quantity, error } = finding;
  const measure = member.measures?.[quantity - member.y0.length];
  const isTime = measure?.kind === "argmax" || measure?.kind === "argmin" || measure?.kind === "first";
  const name = measure?.name ?? member.states[quantity];
  const found = `the worst (${label}) has ${name} off by ${error.toPrecision(2)} of ${isTime ? "the span" : "its size"}`;
  const validated = scheme.corrector?.info.validation?.max;
  if (validated === undefined || error < NEAR_VALIDATED * validated || finding.isSensitive) {
    return `${found}. ${remedy(finding, scheme, isFloat32)}`;
  }
  const advice = measure ? "Train with a smaller `step`, or solve without it." : "Train on these ranges and this span.";
  return `${found}, though the corrector's validated error is at most ${validated.toPrecision(2)}. ${advice}`;
}

/**
 * What a single solve says of a member that became NaN, where that may be a mistake and not the solution's doing: a term
 * that is undefined at the start, or an entry that a JavaScript `f` leaves unwritten.
 */
export function explainFailure(member: Problem): string | undefined {
  if (isModel(member) && canStart(member)) return undefined;
  try {
    const { status, message } = solve(member, QUICK_SOLVE);
    return status === "non-finite" ? message : undefined;
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}
