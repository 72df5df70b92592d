import { rmSync } from "node:fs";
import { note } from "./messages.js";

// A handler runs only between turns of the event loop, while the default action ends even a busy process at once.
// So signals are caught only while there is something to save or to clean up.
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const temporaryFiles = new Set<string>();
let graceful: AbortController | undefined;
let kept = "";
let firstSignalAt = Number.NEGATIVE_INFINITY;

/** npm and npx pass a terminal's Ctrl-C on to a process that already got it. That echo is no second request. */
const ECHO_MILLISECONDS = 500;

function removeTemporaryFiles(): void {
  for (const path of temporaryFiles) rmSync(path, { force: true });
  temporaryFiles.clear();
}

function onSignal(signal: NodeJS.Signals): void {
  if (graceful && !graceful.signal.aborted) {
    firstSignalAt = performance.now();
    note(`Stopping with the best ${kept} so far. Press Ctrl-C again to give it up.`);
    graceful.abort(signal);
  } else if (performance.now() - firstSignalAt > ECHO_MILLISECONDS) {
    removeTemporaryFiles();
    graceful = undefined;
    updateHandlers();
    note("Interrupted. Files that were not finished have been removed.");
    process.kill(process.pid, signal);
  }
}

function updateHandlers(): void {
  const wanted = graceful !== undefined || temporaryFiles.size > 0;
  for (const signal of SIGNALS) {
    if (!wanted) process.off(signal, onSignal);
    else if (!process.listeners(signal).includes(onSignal)) process.on(signal, onSignal);
  }
}

process.on("exit", removeTemporaryFiles);

/** Removes the file if the process ends before the returned function is called. */
export function removeOnExit(path: string): () => void {
  temporaryFiles.add(path);
  updateHandlers();
  return () => {
    temporaryFiles.delete(path);
    updateHandlers();
  };
}

/** From now on the first signal only aborts the returned one, with its name as the reason. A second ends the process. */
export function catchFirstInterrupt(what = "network"): AbortSignal {
  kept = what;
  graceful = new AbortController();
  updateHandlers();
  return graceful.signal;
}
