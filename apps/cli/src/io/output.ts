import { write } from "node:fs";
import { isatty } from "node:tty";
import { promisify } from "node:util";
import { ComputationError } from "@deep-euler/ode-core";
import { fileStatus } from "./file-status.js";
import { describeError } from "./system-error.js";

/** Somewhere to put a result. Nothing is replaced before `commit`. */
export interface Output {
  readonly name: string;
  readonly isFile: boolean;
  write(data: string | Uint8Array): Promise<void>;
  /** Makes the result visible under its name. */
  commit(): Promise<void>;
  /**
   * The same for the result of a run that did not succeed, which must not replace a file: if its name is taken,
   * `tag` is added to it. Returns the name that was used.
   */
  commitBeside(tag: string): Promise<string>;
}

const writeSome = promisify(write);

export function writeFailure(name: string, error: unknown, consequence: string): ComputationError {
  return new ComputationError(`Cannot write to ${name}: ${describeError(error)}. ${consequence}`);
}

/** A disk that fills up takes part of a write without complaint, and refuses only the next. */
export async function writeAll(descriptor: number, data: string | Uint8Array): Promise<void> {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length; ) {
    done += (await writeSome(descriptor, bytes, done, bytes.length - done)).bytesWritten;
  }
}

/** An output that cannot be taken back: a terminal, a pipe or a device. */
export function directOutput(name: string, send: (data: string | Uint8Array) => Promise<void>): Output {
  return {
    name,
    isFile: false,
    write: (data) =>
      send(data).catch((error: unknown) => {
        throw writeFailure(name, error, "The output is incomplete.");
      }),
    commit: async () => undefined,
    commitBeside: async () => name,
  };
}

/** Writes to a descriptor that the process was started with. */
export function descriptorOutput(name: string, descriptor: number): Output {
  return directOutput(name, async (data) => {
    const stream = [undefined, process.stdout, process.stderr][descriptor];
    const stats = fileStatus(descriptor);
    // Node's streams know how to wait for a slow pipe, but do not notice a short write to a file.
    if (!stream || !(stats?.isFIFO() || stats?.isSocket() || isatty(descriptor))) return writeAll(descriptor, data);
    return new Promise((resolve, reject) => stream.write(data, (error) => (error ? reject(error) : resolve())));
  });
}

export const standardOutput: Output = descriptorOutput("standard output", 1);

export function printJson(value: object): Promise<void> {
  return standardOutput.write(`${JSON.stringify(value)}\n`);
}
