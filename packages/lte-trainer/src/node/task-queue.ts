import { type RowLayout, runPart, type Task } from "../lm/row-passes.js";
import type { Workspace } from "../lm/workspace.js";

/** Places in the shared integers by which a task is posted. */
export const Slot = {
  /** Parts that nobody has taken yet. */
  open: 0,
  /** Parts that are not finished yet. */
  pending: 1,
  task: 2,
  column: 3,
  failed: 4,
} as const;

export const SLOTS = Object.keys(Slot).length;

/** What a worker needs to help with one fit. */
export interface Assignment {
  readonly queue: Int32Array;
  readonly memory: WebAssembly.Memory;
  readonly layout: RowLayout;
  readonly isNative: boolean;
}

/** Tasks follow each other within microseconds, and waking from sleep takes far longer than this many looks. */
const SPINS = 20_000;

export function waitWhile(queue: Int32Array, slot: number, value: number, milliseconds = Infinity): boolean {
  for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(queue, slot) !== value) return true;
  return Atomics.wait(queue, slot, value, milliseconds) !== "timed-out";
}

/** Takes parts until none is open. The task cannot change while a part is held, so it is read after taking one. */
export function takeParts(queue: Int32Array, space: Workspace, layout: RowLayout): void {
  for (let open = Atomics.load(queue, Slot.open); open > 0; open = Atomics.load(queue, Slot.open)) {
    if (Atomics.compareExchange(queue, Slot.open, open, open - 1) !== open) continue;
    try {
      runPart(space, layout, Atomics.load(queue, Slot.task) as Task, open - 1, Atomics.load(queue, Slot.column));
    } catch (error) {
      Atomics.store(queue, Slot.failed, 1);
      throw error;
    } finally {
      if (Atomics.sub(queue, Slot.pending, 1) === 1) Atomics.notify(queue, Slot.pending);
    }
  }
}
