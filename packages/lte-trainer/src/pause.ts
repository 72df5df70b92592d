/** Milliseconds of work between two visits to the event loop. */
const INTERVAL = 40;

/**
 * Returns a function to await in long loops, so that signals and messages get through. It reads the clock only to
 * decide when to yield, so results do not depend on it.
 */
export function createPause(): () => Promise<void> {
  let last = performance.now();
  return async () => {
    if (performance.now() - last < INTERVAL) return;
    // Browsers lack setImmediate, and Node's timers would add a millisecond to each visit.
    await new Promise((resolve) => (typeof setImmediate === "function" ? setImmediate(resolve) : setTimeout(resolve)));
    last = performance.now();
  };
}

/** Runs work that comes in instalments, each of which yields the share that is done. `each` may throw to end it. */
export async function runPaced<T>(work: Generator<number, T>, each?: (fraction: number) => void): Promise<T> {
  const pause = createPause();
  let reported = -Infinity;
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
    await pause();
    if (value - reported < 0.01) continue;
    reported = value;
    each?.(value);
  }
}
