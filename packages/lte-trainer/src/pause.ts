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
