import { parentPort } from "node:worker_threads";
import { openWorkspace } from "../lm/workspace.js";
import { type Assignment, Slot, takeParts, waitWhile } from "./task-queue.js";

parentPort?.on("message", async ({ queue, memory, layout, isNative }: Assignment) => {
  const kernels = isNative ? (await import("./native-kernels.js")).compileNativeKernels() : undefined;
  const space = openWorkspace(memory, kernels);
  // A negative count of open parts ends the fit.
  while (Atomics.load(queue, Slot.open) >= 0) {
    takeParts(queue, space, layout);
    waitWhile(queue, Slot.open, 0);
  }
});
