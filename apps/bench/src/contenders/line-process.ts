import { spawn, spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import type { Reply } from "./contender.js";

/** A peer in a process of its own, which answers each request with one line of JSON. */
export interface LineProcess {
  ask(request: string): Promise<Reply>;
  close(): Promise<void>;
}

/** `greeting` is sent first, and gets no answer. */
export function startProcess(command: string, args: readonly string[], greeting?: string): LineProcess {
  // A threaded BLAS only spins on systems this small.
  const env = { ...process.env, OPENBLAS_NUM_THREADS: "1" };
  const child = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"], env });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  if (greeting !== undefined) child.stdin.write(`${greeting}\n`);
  return {
    async ask(request) {
      child.stdin.write(`${request}\n`);
      const line = await lines.next();
      if (line.done) throw new Error(`${[command, ...args].join(" ")} ended early.`);
      return JSON.parse(line.value);
    },
    close: async () => void child.stdin.end(),
  };
}

/** Compiles a peer for this processor, as its user would. */
export function buildProgram(program: string, args: readonly string[]): void {
  const { status, stderr, error } = spawnSync("cc", ["-O3", "-march=native", "-o", program, ...args], {
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(`cc could not build ${program}: ${error?.message ?? stderr}`);
}
