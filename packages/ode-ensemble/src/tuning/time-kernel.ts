import { InputError } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { CompiledEnsemble } from "../solver/compile-ensemble.js";

/** V8 optimises a kernel on another thread, so a run of calls with no gain shows that it is done. */
const STEADY_CALLS = 3;
/** A call that takes less than this share of the best time is a gain, and not chance. */
const GAIN = 0.95;
/** How many times `seconds` the timing may take while calls still gain. */
const MOST_OVERTIME = 5;
/** Windows counts processor time in ticks of about this many milliseconds. */
const PROCESSOR_TICK = 16;

/** Milliseconds that this process has run on a processor. NaN in a browser. */
function processorTime(): number {
  const usage = globalThis.process?.cpuUsage?.();
  return usage ? (usage.user + usage.system) / 1000 : Number.NaN;
}

/**
 * Seconds for one solve on this thread: the fastest of the calls made in about `seconds` (default 0.1), or in up to
 * five times as long while they still get faster. The fastest is the one least disturbed by other work.
 */
export function timeKernel(
  kernel: CompiledEnsemble,
  inputs: Float64Array,
  count: number,
  options: { readonly seconds?: number } = {},
): number {
  checkOptions("timeKernel", options, ["seconds"]);
  const { seconds = 0.1 } = options;
  if (!(seconds > 0 && seconds <= 3600 && count > 0)) {
    throw new InputError("timeKernel needs at least one member, and `seconds` above 0 and at most 3600.");
  }
  const finals = new Float64Array(count * kernel.states.length);
  const statuses = new Uint8Array(count);
  const started = performance.now();
  let [best, steady, now] = [Number.POSITIVE_INFINITY, 0, started];
  while (now - started < 1000 * seconds * (steady < STEADY_CALLS ? MOST_OVERTIME : 1)) {
    const before = now;
    const usedBefore = processorTime();
    let calls = 0;
    // A browser's clock is too coarse for one short call.
    for (; calls === 0 || now - before < 1; calls++) {
      kernel.run(inputs, count, finals, statuses);
      now = performance.now();
    }
    // On a busy machine no long call goes undisturbed, but none can have run for longer than the process did.
    const used = processorTime() - usedBefore + PROCESSOR_TICK;
    const time = Math.min(now - before, used || Number.POSITIVE_INFINITY) / calls;
    steady = time < GAIN * best ? 0 : steady + 1;
    best = Math.min(best, time);
  }
  return best / 1000 / count;
}
