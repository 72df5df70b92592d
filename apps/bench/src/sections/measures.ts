import { type EnsembleOptions, solveEnsemble } from "@deep-euler/ode-ensemble";
import { interleave, type Timer } from "../measure/interleave.js";
import type { Plan } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import type { MeasureCost } from "../results.js";

const PROBLEMS = ["lotka-volterra", "fitzhugh-nagumo", "hodgkin-huxley", "hires"];
const FIRST_MEMBERS = 2048;
/** A run must be long beside the time that V8 takes to optimise its new kernel. */
const SLICES_PER_RUN = 40;

async function measureCost({ name, title, vary }: BenchProblem, { results, sizes }: Plan): Promise<MeasureCost> {
  const model = loadModel(name);
  const [state] = model.states;
  const timer =
    (count: number, extra: object): Timer =>
    async () => {
      const options: EnsembleOptions = { vary, count, seed: results.settings.seed, audit: 0, ...extra };
      return (await solveEnsemble(model, options)).solveSeconds / count;
    };
  const count = Math.ceil((SLICES_PER_RUN * sizes.sliceSeconds) / (await timer(FIRST_MEMBERS, {})()));
  const measures = { peak: `max(${state})`, area: `integral(${state})` };
  const [plain, measured] = await interleave(
    [timer(count, {}), timer(count, { measures })],
    Math.ceil(sizes.rounds / 2),
  );
  return { title, setting: Object.values(measures).join(", "), plain, measured };
}

/** What one `max` and one `integral` add to an ensemble with the default method and tolerances. */
export async function runMeasures(plan: Plan): Promise<void> {
  if (plan.results.measures) return;
  const costs: MeasureCost[] = [];
  for (const problem of [...plan.problems, ...plan.stiffProblems])
    if (PROBLEMS.includes(problem.name)) costs.push(await measureCost(problem, plan));
  plan.results.measures = costs;
}
