import { type BigIntStats, fstatSync, statSync } from "node:fs";

/**
 * The status of a descriptor, or of what a path leads to; undefined if there is nothing.
 * It must be the bigint form. Node 20's module loader reads the last ordinary status from a shared buffer, and after
 * that of a pipe it stops following symbolic links, so the next import from a pnpm store fails.
 */
export function fileStatus(file: string | number): BigIntStats | undefined {
  const options = { bigint: true, throwIfNoEntry: false } as const;
  return typeof file === "number" ? fstatSync(file, { bigint: true }) : statSync(file, options);
}
