#!/usr/bin/env node
import { ComputationError, InputError } from "@deep-euler/ode-core";
import { CommanderError } from "commander";
import { createProgram } from "./flags/program.js";
import { complain, note } from "./io/messages.js";

/** Says what went wrong, and returns the exit status. */
function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  complain(error instanceof Error ? error.message : String(error));
  if (process.env.DEEP_EULER_DEBUG && error instanceof Error) note(error.stack ?? "");
  else if (!(error instanceof InputError || error instanceof ComputationError)) {
    note("This was not expected. Set DEEP_EULER_DEBUG=1 to see where it happened.");
  }
  return error instanceof InputError ? 2 : 1;
}

// A failed write of results is reported where it is awaited, and one of messages has nowhere to be reported.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);
process.on("uncaughtException", (error) => process.exit(explain(error)));

let status = 0;
try {
  await createProgram((result) => {
    status = result;
  }).parseAsync();
} catch (error) {
  status = explain(error);
}
// A user's module or a native runtime may hold the event loop open, so exit, once the streams have drained.
for (const stream of [process.stdout, process.stderr]) {
  if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
}
process.exit(status);
