import type { Network } from "@deep-euler/deep-stepper";
import type { NetworkOptions } from "../check-fit.js";
import { MAX_LM_PARAMETERS } from "../limits.js";
import { countParameters, layerSizes } from "../lm/parameters.js";
import { widenNetwork } from "../network/widen-network.js";
import type { Fit, LossRecord, Trainer } from "../trainer.js";
import type { SamplePool } from "./sample-pool.js";

export interface GrowthOptions extends NetworkOptions {
  readonly trainer: Trainer;
  readonly pool: SamplePool;
  readonly scales: Float64Array;
  /** The error of whole trajectories, by which networks are chosen. */
  readonly judge: (network: Network) => Promise<number>;
  readonly target: number;
  readonly signal?: AbortSignal;
  readonly onProgress: (fraction: number, loss: number) => void;
}

/** Widths of the two hidden layers. Each step up costs a solve at most twice as much, and usually gains 3 to 10×. */
const WIDTHS = [6, 8, 12, 16, 24, 32];
/** Iterations between two looks at whole trajectories. */
const ROUND = 30;
const ROWS_PER_PARAMETER = 5;
const FEWEST_ROWS = 768;
/** Share of the fitted rows that each round adds for their error. */
const WORST_SHARE = 0.08;
/** Multiply-adds that one training may spend: some 20 s of one core. Counting work, not time, keeps it repeatable. */
const WORK = 1e11;
/** A round that leaves more than this share of the loss has stalled. */
const STALLED = 0.8;
/** Gains shrink from round to round. Those to come add up to about this many times the last, in logarithms. */
const GAINS_TO_COME = 2;

/** Multiply-adds of one iteration, counting the passes over the rows at their lower speed. */
function iterationWork(parameters: number, rows: number): number {
  return rows * parameters * (0.4 * parameters + 120) + 0.4 * parameters ** 3;
}

function shapes({ initial, hidden, pool }: GrowthOptions): (readonly number[])[] {
  if (initial) return [layerSizes(initial).slice(1, -1)];
  if (hidden) return [hidden];
  const { inputSize, outputSize } = pool.all;
  const fitting = WIDTHS.filter((n) => countParameters([inputSize, n, n, outputSize]) <= MAX_LM_PARAMETERS);
  // Fewer units than states cannot even carry a linear map.
  const wide = fitting.filter((width) => width >= Math.min(outputSize + 2, fitting.at(-1) ?? 0));
  return (wide.length > 0 ? wide : WIDTHS.slice(0, 1)).map((width) => [width, width]);
}

/**
 * Fits in rounds until whole trajectories meet the target or the work is spent. Between rounds it adds the samples
 * where the error is largest, and widens the network once the present one is not going to get there.
 */
export async function growNetwork(options: GrowthOptions): Promise<Fit> {
  const { trainer, pool, scales, judge, target, signal, seed = 0, iterations = Infinity } = options;
  const { activation, weightDecay, weightClip, weightNorm } = options;
  const ladder = shapes(options);
  const history: LossRecord[] = [];
  const notes = new Set<string>();
  let network = options.initial;
  let best = network && { network, error: await judge(network) };
  let work = 0;
  let cancelled = false;
  // A given number of iterations replaces the budget.
  const spent = (): number => (iterations < Infinity ? history.length / iterations : work / WORK);
  const finished = (): boolean => cancelled || spent() >= 1 || (history.length > 0 && (best?.error ?? 1) <= target);

  for (const [rung, hidden] of ladder.entries()) {
    const parameters = countParameters([pool.all.inputSize, ...hidden, pool.all.outputSize]);
    const count = Math.max(FEWEST_ROWS, ROWS_PER_PARAMETER * parameters);
    if (network && rung > 0) network = widenNetwork(network, hidden, seed + rung);
    while (!finished()) {
      const set = pool.rows(count);
      const done = history.length;
      const fit: Fit = await trainer.fit(set, {
        ...{ hidden, activation, weightDecay, weightClip, weightNorm, seed, signal },
        initial: network,
        iterations: Math.min(ROUND, iterations - done),
        onProgress({ iteration, loss }) {
          work += iterationWork(parameters, set.count);
          history.push({ iteration: done + iteration, loss });
          options.onProgress(Math.min(spent(), 1), loss);
          return spent() >= 1 ? "stop" : undefined;
        },
      });
      ({ network, cancelled } = fit);
      for (const note of fit.notes) notes.add(note);
      const error = await judge(network);
      if (!best || error < best.error || best.error === Infinity) best = { network, error };
      pool.addWorst(network, scales, count, WORST_SHARE);

      // The second half of a round shows the pace; the first also absorbs the new samples.
      const losses = fit.history.map(({ loss }) => loss);
      const pace = losses.length < ROUND ? 1 : (losses[ROUND - 1] / losses[ROUND / 2 - 1]) ** 2;
      const last = rung === ladder.length - 1;
      if (last ? pace > Math.sqrt(STALLED) : pace > STALLED) break;
      if (!last && error * Math.sqrt(pace) ** GAINS_TO_COME > target) break;
    }
    if (finished()) break;
  }
  return { network: best?.network as Network, history, cancelled, notes: [...notes] };
}
