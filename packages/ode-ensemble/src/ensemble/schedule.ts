import { nextTurn } from "./next-turn.js";

/** Another thread that solves chunks. */
export interface ChunkSolver<Chunk> {
  solve(first: number, count: number): Promise<Chunk>;
}

export interface ChunkSizes {
  /** Chunks are multiples of this many members. */
  readonly unit: number;
  /** The fewest members that keep an engine busy. Only the first chunk and the last few are smaller. */
  readonly least: number;
  readonly most: number;
}

export interface Schedule<Chunk> extends ChunkSizes {
  readonly first: number;
  readonly end: number;
  readonly signal?: AbortSignal;
  /** Solves on this thread. */
  solve(first: number, count: number): Promise<Chunk>;
  /** The other threads so far. It may start some once it hears how much work is left. */
  workers?(secondsLeft: number): readonly ChunkSolver<Chunk>[];
  /** Gets the chunks in order. Solving waits for it once a few are in hand. */
  consume(chunk: Chunk): Promise<void>;
}

/** Members to solve, and the place in line that their chunk will fill. */
interface Assignment<Chunk> {
  readonly slot: { chunk?: Chunk };
  readonly first: number;
  readonly count: number;
}

/** What a worker has been given and has not yet returned. */
interface Backlog {
  chunks: number;
  members: number;
  hasAnswered: boolean;
}

/** Long enough to hide a message between threads, and short enough to keep a page or a progress bar alive. */
const CHUNK_MILLISECONDS = 5;
/** In a browser a turn of the event loop costs a millisecond or more, so it gets one only this often. */
const BROWSER_TURN_MILLISECONDS = 50;
/** Until then the kernel runs on the baseline compiler, and its pace says little. */
const WARM_MILLISECONDS = 25;
/** The pace of a small chunk is a rough guide, so the next is at most this many times as large. */
const MOST_GROWTH = 4;
/** A worker must not run dry while this thread is busy with a chunk of its own. */
const QUEUE_DEPTH = { starting: 2, running: 4 };
/** A chunk holds at most this part of one thread's share of what is left, so that all threads finish together. */
const PART_OF_SHARE = 0.5;
/** Chunks held for one that is late. */
const SPARE_CHUNKS = 48;

/**
 * Solves all members in chunks, on this thread and any others, and hands them over in order in bounded memory. No
 * result depends on where a chunk ends, so their size can follow the measured pace. Short calls also let V8 swap in
 * its optimised code. Returns the number of threads that took part.
 */
export async function runSchedule<Chunk>(plan: Schedule<Chunk>): Promise<number> {
  const { unit, least, most } = plan;
  const slots: Assignment<Chunk>["slot"][] = [];
  const lastSlots: Assignment<Chunk>["slot"][] = [];
  const backlogs = new Map<ChunkSolver<Chunk>, Backlog>();
  const started = performance.now();
  let [next, end, size, secondsLeft, rested] = [plan.first, plan.end, unit, 0, started];
  let failure: { error: unknown } | undefined;
  let wake = (): void => {};

  const hasWork = (): boolean => next < end && slots.length < SPARE_CHUNKS + QUEUE_DEPTH.running * backlogs.size;
  const fairCount = (wanted: number): number => {
    const part = backlogs.size === 0 ? 1 : PART_OF_SHARE / (backlogs.size + 1);
    return Math.min(wanted, unit * Math.ceil((part * (end - next)) / unit), end - next);
  };
  const take = (): Assignment<Chunk> => {
    const assignment = { slot: {}, first: next, count: fairCount(size) };
    slots.push(assignment.slot);
    next += assignment.count;
    return assignment;
  };
  // A worker takes as long to start as dozens of chunks, so its first come from the end, where nothing waits for them.
  const takeLast = (): Assignment<Chunk> => {
    const count = fairCount(least);
    end -= count;
    lastSlots.unshift({});
    return { slot: lastSlots[0], first: end, count };
  };
  const hasRoom = ({ chunks, members, hasAnswered }: Backlog): boolean =>
    chunks < QUEUE_DEPTH[hasAnswered ? "running" : "starting"] && members * backlogs.size < end - next;
  const supply = (worker: ChunkSolver<Chunk>): void => {
    if (!hasWork()) return;
    const backlog = backlogs.get(worker) ?? { chunks: 0, members: 0, hasAnswered: false };
    backlogs.set(worker, backlog);
    while (hasRoom(backlog) && hasWork()) {
      const { slot, first, count } = backlog.hasAnswered ? take() : takeLast();
      backlog.chunks++;
      backlog.members += count;
      worker.solve(first, count).then(
        (chunk) => {
          slot.chunk = chunk;
          backlog.chunks--;
          backlog.members -= count;
          backlog.hasAnswered = true;
          wake();
        },
        (error: unknown) => {
          failure ??= { error };
          wake();
        },
      );
    }
  };
  const solveHere = async (): Promise<void> => {
    const { slot, first, count } = take();
    const before = performance.now();
    slot.chunk = await plan.solve(first, count);
    const now = performance.now();
    const pace = (now - before) / count;
    size = Math.max(least, unit * Math.floor(Math.min(most, MOST_GROWTH * size, CHUNK_MILLISECONDS / pace) / unit));
    if (now - started > WARM_MILLISECONDS) secondsLeft = (pace * (end - next)) / 1000;
    if (typeof setImmediate === "function" || now - rested > BROWSER_TURN_MILLISECONDS) {
      await nextTurn();
      rested = performance.now();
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
      await solveHere();
    } else {
      await new Promise<void>((resolve) => {
        wake = resolve;
        plan.signal?.addEventListener("abort", wake);
      });
      plan.signal?.removeEventListener("abort", wake);
    }
  }
  return backlogs.size + 1;
}
