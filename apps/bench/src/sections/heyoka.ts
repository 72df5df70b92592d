import { HEYOKA, type Heyoka, startHeyoka, type TaylorSetting } from "../contenders/heyoka.js";
import type { Installed } from "../contenders/installed-peers.js";
import { drawWithKernel, endErrors, firstOf, type Members } from "../measure/members.js";
import { classicalRunner, type Runner, race } from "../measure/race.js";
import { type Plan, raceEach, TAYLOR_TOLERANCES } from "../plan.js";
import { type BenchProblem, loadModel, textbookProblems } from "../problems.js";
import type { Entry } from "../results.js";
import { nativeSetting } from "./native-setting.js";

const ORDERS = { lowest: 4, float32: 10, float64: 20 };
/** A higher order takes longer steps, and may be faster as well as more accurate. */
const EXTRA_ORDERS = [0, 2, 4];
const VECTORS = [1, 2];
const REFERENCE_RTOL = 1e-13;

/** Each order, precision and batch size that may be the fastest to meet each tolerance. */
async function taylorSettings(
  heyoka: Heyoka,
  tuning: Members,
): Promise<{ tolerance: number; setting: TaylorSetting }[]> {
  const found = [];
  for (const precision of ["float32", "float64"] as const) {
    const open = new Set(TAYLOR_TOLERANCES);
    for (let order = ORDERS.lowest; order <= ORDERS[precision] && open.size > 0; order++) {
      const { p99 } = endErrors(tuning, (await heyoka.run({ order, precision, vectors: 1 }, tuning.batch, 0)).finals);
      for (const tolerance of [...open].filter((one) => p99 <= one)) {
        open.delete(tolerance);
        for (const extra of EXTRA_ORDERS)
          for (const vectors of VECTORS)
            found.push({ tolerance, setting: { order: order + extra, precision, vectors } });
      }
    }
  }
  return found;
}

async function raceProblem(problem: BenchProblem, installed: Installed, plan: Plan): Promise<Entry[]> {
  const { results, sizes } = plan;
  const model = loadModel(problem.name);
  const { seed } = results.settings;
  const tuning = await drawWithKernel(problem, "tuning", sizes.freshMembers / 8, seed, REFERENCE_RTOL);
  const fresh = await drawWithKernel(problem, "fresh", sizes.freshMembers / 2, seed, REFERENCE_RTOL);
  const heyoka = startHeyoka(model, problem.vary, installed);
  try {
    const batch = firstOf(fresh, sizes.freshMembers / 8);
    const runners: Runner[] = [];
    for (const { tolerance, setting } of await taylorSettings(heyoka, tuning)) {
      const error = endErrors(fresh, (await heyoka.run(setting, batch, 0)).finals);
      const variant = `order ${setting.order}, ${setting.vectors} vectors`;
      runners.push({
        entry: {
          solver: HEYOKA,
          variant,
          tolerance,
          error,
          members: batch.starts.length,
          precision: setting.precision,
        },
        timer: async () => (await heyoka.run(setting, batch, 0)).secondsPerSolve,
      });
    }
    for (const tolerance of TAYLOR_TOLERANCES) {
      const choice = await nativeSetting(problem, tolerance, plan);
      runners.push(await classicalRunner(model, choice, tolerance, fresh, sizes));
    }
    return await race(runners, { ...sizes, rounds: Math.ceil(sizes.rounds / 2) });
  } finally {
    await heyoka.close();
  }
}

/** The native classical kernel against heyoka's Taylor method, on the textbook problems. */
export async function runHeyoka(plan: Plan): Promise<void> {
  const { results, peers } = plan;
  const installed = peers.heyoka;
  if (!installed || !peers.native) return;
  results.heyoka ??= { peers: { [HEYOKA]: installed.version }, races: {} };
  const chosen = plan.problems.filter((problem) => textbookProblems.includes(problem));
  await raceEach(plan, "heyoka", chosen, results.heyoka.races, (problem) => raceProblem(problem, installed, plan));
}
