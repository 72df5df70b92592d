import { repeating, warmUp } from "../measure/interleave.js";
import { drawWithKernel, endErrors, type Members, rowsOf } from "../measure/members.js";
import type { Runner } from "../measure/race.js";
import { KERNEL_MARGIN, type Plan } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import { POLYNOMIAL } from "../results.js";
import { fitPolynomial } from "./fit-polynomial.js";
import { termCount } from "./polynomial.js";
import { compilePolynomial, type PolynomialKernel } from "./polynomial-kernel.js";

function evaluateOn(kernel: PolynomialKernel, members: Members): { run(): void; error: Runner["entry"]["error"] } {
  const count = members.finals.length;
  const finals = new Float64Array(count * members.batch.scales.length);
  const run = (): void => kernel(members.inputs, count, finals);
  run();
  return { run, error: endErrors(members, rowsOf(finals, count)) };
}

/** A polynomial in place of any solver. Its set-up time includes the tuning members' solves. */
export async function polynomialRunner(
  problem: BenchProblem,
  tolerance: number,
  fresh: Members,
  { results, sizes }: Plan,
): Promise<Runner> {
  const { seed } = results.settings;
  const started = performance.now();
  const tuning = await drawWithKernel(problem, "tuning", sizes.freshMembers, seed);
  const goal = { target: KERNEL_MARGIN * tolerance, tuning, mostSolves: sizes.polynomialSolves, seed };
  const { polynomial, solves } = await fitPolynomial(loadModel(problem.name), problem.vary, goal);
  const single = compilePolynomial(polynomial, "float32");
  const precision = evaluateOn(single, tuning).error.p99 <= tolerance ? "float32" : "float64";
  const kernel = precision === "float32" ? single : compilePolynomial(polynomial, precision);
  const setup = { solves, seconds: (performance.now() - started) / 1000 };

  const { run, error } = evaluateOn(kernel, fresh);
  warmUp(run);
  const members = fresh.finals.length;
  const variant = `${termCount(polynomial)} terms`;
  return {
    entry: { solver: POLYNOMIAL, variant, tolerance, error, members, precision, setup },
    timer: repeating(run, members, sizes.sliceSeconds),
  };
}
