import { quantile } from "@deep-euler/ode-core/sampling";

/** Does a slice of work, and returns its seconds per solve. */
export type Timer = () => number | Promise<number>;

export interface Timing {
  /** The median of the rounds, per solve. */
  readonly seconds: number;
  /** The distance between the rounds' quartiles, as a share of the median. */
  readonly spread: number;
}

/** Times everything in turn, round after round, so that a machine's slow spells fall on all alike. */
export async function interleave(timers: readonly Timer[], rounds: number): Promise<Timing[]> {
  const samples = timers.map((): number[] => []);
  // Round −1 warms up.
  for (let round = -1; round < rounds; round++) {
    for (let turn = 0; turn < timers.length; turn++) {
      const index = round % 2 === 0 ? turn : timers.length - 1 - turn;
      const seconds = await timers[index]();
      if (round >= 0) samples[index].push(seconds);
    }
  }
  return samples.map((values) => {
    const seconds = quantile(values, 0.5);
    return { seconds, spread: (quantile(values, 0.75) - quantile(values, 0.25)) / seconds };
  });
}

/** A timer that repeats `work`, which does `solves` solves, for at least `seconds`. */
export function repeating(work: () => unknown, solves: number, seconds: number): Timer {
  return () => {
    const started = performance.now();
    let done = 0;
    do {
      work();
      done += solves;
    } while (performance.now() - started < 1000 * seconds);
    return (performance.now() - started) / 1000 / done;
  };
}

/** V8 optimises WebAssembly and JavaScript only once they have run for a while: the first few hundred solves are slow. */
export const WARM_UP_SECONDS = 0.1;

export function warmUp(work: () => unknown): void {
  repeating(work, 1, WARM_UP_SECONDS)();
}
