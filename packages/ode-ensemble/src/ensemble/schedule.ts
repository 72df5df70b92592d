/** Another thread that solves chunks. */
export interface ChunkSolver<Chunk> {
  solve(first: number, count: number): Promise<Chunk>;
}

export interface Schedule<Chunk> {
  readonly first: number;
  readonly end: number;
  /** Chunks are multiples of `least` members, up to `most`. */
  readonly least: number;
  readonly most: number;
  readonly signal?: AbortSignal;
  /** Solves on this thread. */
  solve(first: number, count: number): Promise<Chunk>;
  /** The other threads so far. It may start some once it hears how much work is left. */
  workers?(secondsLeft: number): readonly ChunkSolver<Chunk>[];
  /** Gets the chunks in order. Solving waits for it once a few are in hand. */
  consume(chunk: Chunk): Promise<void>;
}

/** Members to solve, and the place in line that their chunk will fill. */
interface Job<Chunk> {
  readonly slot: { chunk?: Chunk };
  readonly first: number;
  readonly count: number;
}

/** Long enough to hide a message between threads, and short enough to keep a page or a progress bar alive. */
const CHUNK_MILLISECONDS = 5;
/** Until then the kernel runs on the baseline compiler, and its pace says little. */
const WARM_MILLISECONDS = 25;
/** A worker must not run dry while this thread is busy with a chunk of its own. */
const QUEUE_DEPTH = 4;
/** Chunks held for one that is late. */
const SPARE_CHUNKS = 48;

export function nextTurn(): Promise<void> {
  // Timers wait a millisecond or more, so in a browser the caller takes fewer turns.
  return new Promise((resolve) => (typeof setImmediate === "function" ? setImmediate(resolve) : setTimeout(resolve)));
}

/**
 * Solves all members in chunks, on this thread and any others, and hands them over in order in bounded memory. No
 * result depends on where a chunk ends, so their size can follow the measured pace. Short calls also let V8 swap in
 * its optimised code. Returns the number of threads that took part.
 */
export async function runSchedule<Chunk>(plan: Schedule<Chunk>): Promise<number> {
  const { least, most } = plan;
  const slots: Job<Chunk>["slot"][] = [];
  const lastSlots: Job<Chunk>["slot"][] = [];
  const loads = new Map<ChunkSolver<Chunk>, { queued: number; depth: number }>();
  const started = performance.now();
  let [next, end, size, secondsLeft, rested] = [plan.first, plan.end, least, 0, started];
  let failure: { error: unknown } | undefined;
  let wake = (): void => {};

  const hasWork = (): boolean => next < end && slots.length < SPARE_CHUNKS + QUEUE_DEPTH * loads.size;
  const take = (): Job<Chunk> => {
    // Chunks shrink towards the end, so that all threads finish together.
    const fairShare =
      loads.size === 0 ? size : least * Math.ceil((end - next) / (least * QUEUE_DEPTH * (loads.size + 1)));
    const job = { slot: {}, first: next, count: Math.min(size, fairShare, end - next) };
    slots.push(job.slot);
    next += job.count;
    return job;
  };
  // A worker takes as long to start as dozens of chunks, so its first comes from the end, where nothing waits for it.
  const takeLast = (): Job<Chunk> => {
    const count = Math.min(least, end - next);
    end -= count;
    lastSlots.unshift({});
    return { slot: lastSlots[0], first: end, count };
  };
  const supply = (worker: ChunkSolver<Chunk>): void => {
    if (!hasWork()) return;
    const load = loads.get(worker) ?? { queued: 0, depth: 1 };
    loads.set(worker, load);
    for (; load.queued < load.depth && hasWork(); load.queued++) {
      const { slot, first, count } = load.depth === 1 ? takeLast() : take();
      worker.solve(first, count).then(
        (chunk) => {
          slot.chunk = chunk;
          Object.assign(load, { queued: load.queued - 1, depth: QUEUE_DEPTH });
          wake();
        },
        (error: unknown) => {
          failure ??= { error };
          wake();
        },
      );
    }
  };

  while (next < end || slots.length + lastSlots.length > 0) {
    plan.signal?.throwIfAborted();
    if (failure) throw failure.error;
    if (next < end) plan.workers?.(secondsLeft).forEach(supply);
    if (next >= end) slots.push(...lastSlots.splice(0));
    const ready = slots[0]?.chunk;
    if (ready) {
      slots.shift();
      await plan.consume(ready);
    } else if (hasWork()) {
      const { slot, first, count } = take();
      const before = performance.now();
      slot.chunk = await plan.solve(first, count);
      const now = performance.now();
      const pace = (now - before) / count;
      size = Math.max(least, least * Math.floor(Math.min(most, 4 * size, CHUNK_MILLISECONDS / pace) / least));
      if (now - started > WARM_MILLISECONDS) secondsLeft = (pace * (end - next)) / 1000;
      if (typeof setImmediate === "function" || now - rested > 10 * CHUNK_MILLISECONDS) {
        await nextTurn();
        rested = performance.now();
      }
    } else {
      await new Promise<void>((resolve) => {
        wake = resolve;
        plan.signal?.addEventListener("abort", wake);
      });
      plan.signal?.removeEventListener("abort", wake);
    }
  }
  return loads.size + 1;
}
