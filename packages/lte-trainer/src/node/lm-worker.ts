import { parentPort } from "node:worker_threads";
import { openWorkspace } from "../lm/workspace.js";
import { type Assignment, Slot, takeParts, waitWhile } from "./crew-board.js";

parentPort?.on("message", ({ board, memory, layout }: Assignment) => {
  const space = openWorkspace(memory);
  // A negative count of open parts ends the fit.
  while (Atomics.load(board, Slot.open) >= 0) {
    takeParts(board, space, layout);
    waitWhile(board, Slot.open, 0);
  }
});
