import { createRequire } from "node:module";
import { join } from "node:path";
import { InputError } from "@deep-euler/ode-core";

export interface Library {
  func(name: string, result: string, parameters: readonly string[]): (...args: unknown[]) => number;
}

/** What we use of koffi. It is an optional peer, so its own types may be absent. */
export interface Koffi {
  load(path: string): Library;
  proto(result: string, parameters: readonly string[]): unknown;
  pointer(type: unknown): unknown;
  register(callback: (...args: number[]) => number, type: unknown): bigint;
}

/** Looks beside this package, and then in the current project, which is where a user of a global command has it. */
export function loadKoffi(specifier = "koffi"): Koffi {
  const failures: unknown[] = [];
  for (const from of [import.meta.url, join(process.cwd(), "index.js")]) {
    try {
      return createRequire(from)(specifier);
    } catch (error) {
      failures.push(error);
    }
  }
  const [cause] = failures;
  const [reason] = String(cause instanceof Error ? cause.message : cause).split("\n");
  throw new InputError(
    `The native backend needs the package koffi, which did not load (${reason}). Install it with\n` +
      "  npm install koffi\nThe simd backend does not need it.",
    { cause },
  );
}
