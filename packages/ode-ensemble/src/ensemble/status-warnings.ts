import { type MemberStatus, memberStatuses } from "../drivers/batch.js";
import type { Scheme } from "../solver/solver-options.js";

const EXPLANATIONS: Readonly<Partial<Record<MemberStatus, string>>> = {
  fallback: "left what the corrector was trained on, and were finished by a classical method, which is slower.",
  extrapolated: "left what the corrector was trained on. Their results are extrapolation, and their error is unknown.",
  "non-finite": "became NaN or infinite. They blow up, leave the domain of the equations, or need a smaller `step`.",
  "step-too-small":
    "failed because the step fell to the resolution of t. They may blow up; otherwise try a looser `rtol` or `atol`.",
  "max-steps": "ran out of steps. Raise `maxSteps`, loosen `rtol`, or shorten the span.",
  "out-of-range":
    "were stopped where they left what the corrector was trained on. Train on wider ranges, or set `guard` to fallback.",
  "endless-events":
    "failed because their events pile up at one time. Let each reset move the state away from its threshold, or end the member at an event.",
  "extrapolated-event":
    "left what the corrector was trained on before an event ended them. Their results are extrapolation, and their error is unknown.",
};

/** Advice that names only options which this way of solving has. A stiff method alone is often the slower one. */
function explain(status: MemberStatus, scheme: Scheme | undefined): string | undefined {
  if (status === "max-steps" && scheme?.tolerances && !scheme.method.alternatives) {
    return "ran out of steps. Set `method` to auto, which takes a stiff method wherever that costs less, or raise `maxSteps`.";
  }
  if (status === "max-steps" && scheme && !scheme.tolerances) {
    return "ran out of steps where an adaptive method took over from the fixed ones. Leave out `step` or `corrector`, and raise `maxSteps`.";
  }
  if (status === "non-finite" && scheme?.tolerances) {
    return "became NaN or infinite. They blow up, or leave the domain of the equations, as under a square root or a logarithm.";
  }
  return EXPLANATIONS[status];
}

/** One sentence for each way in which members did not simply succeed. */
export function statusWarnings(counts: ArrayLike<number>, total: number, scheme?: Scheme): string[] {
  return memberStatuses.flatMap((status, code) => {
    const explanation = counts[code] > 0 && explain(status, scheme);
    return explanation ? [`${counts[code]} of ${total} members ${explanation}`] : [];
  });
}
