import { nativeBackend } from "@deep-euler/ode-ensemble/native";
import { type Contender, closeAll } from "../contenders/contender.js";
import { CVODE, startCvode } from "../contenders/cvode.js";
import { startRosenbrock } from "../contenders/our-rosenbrock.js";
import { drawWithKernel, endErrors, firstOf, type Members } from "../measure/members.js";
import { type Runner, race, solverRunner } from "../measure/race.js";
import { type Tuned, tuneContenders } from "../measure/tune.js";
import { HEADLINE_TOLERANCE, KERNEL_MARGIN, type Plan, raceEach, type Sizes } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import { CLASSICAL_KERNEL, type Entry, JAVASCRIPT_ROSENBROCK, NATIVE_KERNEL } from "../results.js";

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

async function raceProblem(problem: BenchProblem, plan: Plan): Promise<Entry[]> {
  const { results, sizes, folder } = plan;
  const { name, vary, t1 } = problem;
  const model = loadModel(name, t1);
  const tuning = await drawWithKernel(problem, "tuning", sizes.freshMembers / 4, results.settings.seed);
  const fresh = await drawWithKernel(problem, "fresh", sizes.freshMembers / 2, results.settings.seed);
  const kernels: Contender[] = [];
  for (const precision of ["float32", "float64"] as const) {
    kernels.push(...(await startRosenbrock(CLASSICAL_KERNEL, model, vary, { precision })));
    if (plan.peers.native)
      kernels.push(...(await startRosenbrock(NATIVE_KERNEL, model, vary, { precision, backend: nativeBackend })));
  }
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
    await closeAll(peers);
  }
}

/** The stiff kernel against the same method in JavaScript, and against CVODE. */
export async function runStiff(plan: Plan): Promise<void> {
  const { results, peers } = plan;
  results.stiff ??= { peers: peers.sundials ? { [CVODE]: peers.sundials.version } : {}, races: {} };
  await raceEach(plan, "stiff", plan.stiffProblems, results.stiff.races, (problem) => raceProblem(problem, plan));
}
