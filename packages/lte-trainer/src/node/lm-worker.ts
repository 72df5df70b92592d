import { parentPort } from "node:worker_threads";
import { openWorkspace } from "../lm/workspace.js";
import { compileNativeKernels } from "./native-kernels.js";
import { type Assignment, Slot, takeParts, waitWhile } from "./task-queue.js";

parentPort?.on("message", ({ queue, memory, layout, isNative }: Assignment) => {
  const space = openWorkspace(memory, isNative ? compileNativeKernels() : undefined);
  // A negative count of open parts ends the fit.
  while (Atomics.load(queue, Slot.open) >= 0) {
    takeParts(queue, space, layout);
    waitWhile(queue, Slot.open, 0);
  }
});
