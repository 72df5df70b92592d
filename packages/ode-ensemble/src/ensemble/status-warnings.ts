import { type MemberStatus, memberStatuses } from "../drivers/batch.js";

const EXPLANATIONS: Readonly<Partial<Record<MemberStatus, string>>> = {
  fallback: "left what the corrector was trained on, and were finished by a classical method, which is slower.",
  extrapolated: "left what the corrector was trained on. Their results are extrapolation, and their error is unknown.",
  "non-finite": "became NaN or infinite. They blow up, leave the domain of the equations, or need a smaller `step`.",
  "step-too-small":
    "failed because the step fell to the resolution of t. They may blow up; otherwise try a looser `rtol` or `atol`.",
  "max-steps": "ran out of steps. If the problem is stiff, set `method` to rosenbrock; otherwise raise `maxSteps`.",
  "out-of-range":
    "were stopped where they left what the corrector was trained on. Train on wider ranges, or set `guard` to fallback.",
  "endless-events":
    "failed because their events pile up at one time. Let each reset move the state away from its threshold, or end the member at an event.",
  "extrapolated-event":
    "left what the corrector was trained on before an event ended them. Their results are extrapolation, and their error is unknown.",
};

/** One sentence for each way in which members did not simply succeed. */
export function statusWarnings(counts: ArrayLike<number>, total: number): string[] {
  return memberStatuses.flatMap((status, code) =>
    counts[code] > 0 && EXPLANATIONS[status] ? [`${counts[code]} of ${total} members ${EXPLANATIONS[status]}`] : [],
  );
}
