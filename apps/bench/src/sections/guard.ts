import { interleave } from "../measure/interleave.js";
import { drawMembers } from "../measure/members.js";
import { measureKernel } from "../measure/race.js";
import type { Plan } from "../plan.js";
import { DEFAULT_PROBLEM, loadDefault } from "./default-corrector.js";

/** About fifty times the area that the default corrector was trained on. */
const WIDE_BOX = { prey: [0.2, 5], pred: [0.2, 5] } as const;

/** What the guard costs where it is not needed, and what it does where it is. */
export async function runGuard(plan: Plan): Promise<void> {
  const { results, sizes } = plan;
  if (results.guard) return;
  const { model, corrector, fresh } = loadDefault(plan);
  const members = fresh.finals.length;
  const wide = drawMembers({ ...DEFAULT_PROBLEM, vary: WIDE_BOX }, "outside", members, results.settings.seed);
  const on = await measureKernel(model, { corrector }, fresh, sizes);
  const off = await measureKernel(model, { corrector, guard: "off" }, fresh, sizes);
  const outside = await measureKernel(model, { corrector }, wide, sizes);
  // The difference is a few percent, so it takes more rounds to see.
  const [guarded, unguarded] = await interleave([on.timer, off.timer], 10 * sizes.rounds);
  const [outsideTiming] = await interleave([outside.timer], sizes.rounds);
  results.guard = {
    guarded,
    unguarded,
    inside: { members, fallbacks: on.fallbacks },
    outside: { ...outsideTiming, members, fallbacks: outside.fallbacks, error: outside.error },
  };
}
