import type { Contender } from "../contenders/contender.js";
import { CVODE, startCvode } from "../contenders/cvode.js";
import { startRosenbrock } from "../contenders/our-rosenbrock.js";
import { drawWithKernel, endErrors, firstOf, type Members } from "../measure/members.js";
import { type Runner, race, solverRunner } from "../measure/race.js";
import { type Tuned, tuneContenders } from "../measure/tune.js";
import { HEADLINE_TOLERANCE, type Plan, type Sizes } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import { CLASSICAL_KERNEL, type Entry, JAVASCRIPT_ROSENBROCK } from "../results.js";

const REFERENCE_RTOL = 1e-9;
/** A kernel is tuned to this share of the tolerance, since it must meet it on fresh members too. Peers need not. */
const KERNEL_MARGIN = 0.85;

/** A kernel is judged and timed on all the members, which it needs to fill its lanes. */
async function kernelRunner({ contender, setting }: Tuned, fresh: Members, sizes: Sizes): Promise<Runner> {
  const request = { batch: fresh.batch, setting, seconds: sizes.sliceSeconds };
  const { finals } = await contender.run(request);
  return {
    entry: {
      solver: contender.variant.package,
      variant: contender.variant.name,
      setting,
      tolerance: HEADLINE_TOLERANCE,
      error: endErrors(fresh, finals),
      members: finals.length,
    },
    timer: async () => (await contender.run(request)).secondsPerSolve,
  };
}

async function raceProblem({ name, vary, t1 }: BenchProblem, plan: Plan): Promise<Entry[]> {
  const { results, sizes, folder } = plan;
  const model = loadModel(name, t1);
  const draw = (count: number, offset: number): Promise<Members> =>
    drawWithKernel(model, vary, { count, seed: results.settings.seed + offset, rtol: REFERENCE_RTOL });
  const [tuning, fresh] = [await draw(sizes.freshMembers / 4, 1), await draw(sizes.freshMembers / 2, 2)];
  const kernels: Contender[] = [];
  for (const precision of ["float32", "float64"] as const)
    kernels.push(...(await startRosenbrock(CLASSICAL_KERNEL, model, vary, { precision })));
  const peers = [
    ...(await startRosenbrock(JAVASCRIPT_ROSENBROCK, model, vary, { backend: "js" })),
    ...(plan.peers.sundials ? startCvode(model, plan.peers.sundials, folder) : []),
  ];
  try {
    const runners: Runner[] = [];
    for (const tuned of await tuneContenders(kernels, tuning, [KERNEL_MARGIN * HEADLINE_TOLERANCE]))
      runners.push(await kernelRunner(tuned, fresh, sizes));
    const few = { ...tuning, batch: firstOf(tuning, sizes.tuningMembers) };
    for (const tuned of await tuneContenders(peers, few, [HEADLINE_TOLERANCE]))
      runners.push(await solverRunner(tuned, fresh, sizes));
    return await race(runners, sizes);
  } finally {
    await Promise.all(peers.map((peer) => peer.close()));
  }
}

/** The stiff kernel against the same method in JavaScript, and against CVODE. */
export async function runStiff(plan: Plan): Promise<void> {
  const { results, peers } = plan;
  results.stiff ??= { peers: peers.sundials ? { [CVODE]: peers.sundials.version } : {}, races: {} };
  const { races } = results.stiff;
  for (const problem of plan.stiffProblems) {
    if (races[problem.name]) continue;
    await plan.attempt(`stiff ${problem.name}`, async () => {
      races[problem.name] = await raceProblem(problem, plan);
    });
  }
}
