import type { Corrector } from "@deep-euler/deep-stepper";
import type { ErrorSummary } from "@deep-euler/ode-core/sampling";
import { compileEnsemble, memberStatuses, type Precision } from "@deep-euler/ode-ensemble";
import type { Model } from "@deep-euler/ode-lang";
import type { Sizes } from "../plan.js";
import {
  CLASSICAL_KERNEL,
  type ClassicalChoice,
  CORRECTOR,
  type Entry,
  NATIVE_CORRECTOR,
  NATIVE_KERNEL,
} from "../results.js";
import { interleave, repeating, type Timer, type Timing, WARM_UP_SECONDS, warmUp } from "./interleave.js";
import { endErrors, firstOf, type Members, rowsOf } from "./members.js";
import { SLOW_MEMBERS, type Tuned } from "./tune.js";

/** An entry whose error is known, and whose time is not yet. */
export interface Runner {
  readonly entry: Omit<Entry, keyof Timing>;
  readonly timer: Timer;
}

/** Enough members to average over their differences, and few enough for a short slice. */
const TIMED_MEMBERS = 16;

export async function solverRunner(
  { contender, tolerance, setting }: Tuned,
  fresh: Members,
  sizes: Sizes,
): Promise<Runner> {
  const { variant } = contender;
  const members = variant.slow ? SLOW_MEMBERS : sizes.solverMembers;
  const { finals } = await contender.run({ batch: firstOf(fresh, members), setting, seconds: 0 });
  const timed = { batch: firstOf(fresh, variant.slow ? 1 : TIMED_MEMBERS), setting, seconds: sizes.sliceSeconds };
  if (!variant.slow) await contender.run({ ...timed, seconds: WARM_UP_SECONDS / 2 });
  return {
    entry: {
      solver: variant.package,
      variant: variant.name,
      setting,
      tolerance,
      error: endErrors(fresh, finals),
      members,
    },
    timer: async () => (await contender.run(timed)).secondsPerSolve,
  };
}

type KernelOptions = Omit<Parameters<typeof compileEnsemble>[1], "varied">;

interface MeasuredKernel {
  readonly error: ErrorSummary;
  readonly fallbacks: number;
  readonly precision: Precision;
  readonly timer: Timer;
}

export async function measureKernel(
  model: Model,
  options: KernelOptions,
  members: Members,
  sizes: Sizes,
): Promise<MeasuredKernel> {
  const kernel = await compileEnsemble(model, { ...options, varied: members.names });
  const count = members.finals.length;
  const finals = new Float64Array(count * model.y0.length);
  const statuses = new Uint8Array(count);
  const run = (): void => kernel.run(members.inputs, count, finals, statuses);
  warmUp(run);
  return {
    error: endErrors(members, rowsOf(finals, count)),
    fallbacks: statuses.filter((status) => memberStatuses[status] === "fallback").length,
    precision: kernel.precision,
    timer: repeating(run, count, sizes.sliceSeconds),
  };
}

function threeDigits(value: number): string {
  return String(Number(value.toPrecision(3)));
}

export async function classicalRunner(
  model: Model,
  choice: ClassicalChoice & Pick<KernelOptions, "backend">,
  tolerance: number,
  fresh: Members,
  sizes: Sizes,
): Promise<Runner> {
  const { error, timer } = await measureKernel(model, choice, fresh, sizes);
  const { method, step, rtol = Number.NaN, precision } = choice;
  const variant = `${method}, ${step === undefined ? `rtol ${rtol.toExponential(0)}` : `h = ${threeDigits(step)}`}`;
  return {
    entry: {
      solver: typeof choice.backend === "object" ? NATIVE_KERNEL : CLASSICAL_KERNEL,
      variant,
      tolerance,
      error,
      members: fresh.finals.length,
      precision,
    },
    timer,
  };
}

export function hiddenLayers({ network }: Corrector): string {
  return (
    network?.layers
      .slice(0, -1)
      .map((layer) => layer.biases.length)
      .join("×") ?? ""
  );
}

/** The corrector runs with its default guard, as a user's would. */
export async function correctorRunner(
  model: Model,
  corrector: Corrector,
  options: Pick<KernelOptions, "precision" | "backend">,
  tolerance: number,
  fresh: Members,
  sizes: Sizes,
): Promise<Runner> {
  const { error, timer, precision } = await measureKernel(model, { ...options, corrector }, fresh, sizes);
  const { base, step = [Number.NaN] } = corrector.info;
  const variant = `${base.name} + ${hiddenLayers(corrector)}, h = ${threeDigits(step[0])}`;
  return {
    entry: {
      solver: typeof options.backend === "object" ? NATIVE_CORRECTOR : CORRECTOR,
      variant,
      tolerance,
      error,
      members: fresh.finals.length,
      precision,
    },
    timer,
  };
}

export async function race(runners: readonly Runner[], sizes: Sizes): Promise<Entry[]> {
  const timings = await interleave(
    runners.map(({ timer }) => timer),
    sizes.rounds,
  );
  return runners.map(({ entry }, i) => ({ ...entry, ...timings[i] }));
}
