import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

export const hasCompiler = process.platform !== "win32" && spawnSync("cc", ["--version"]).status === 0;

/** A folder that lasts for one test file. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "deep-euler-test-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}
