import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const MAIN = fileURLToPath(new URL("../dist/main.js", import.meta.url));

export const DECAY = "y' = -k*y\npar k=1\ninit y=1\n@ total=2\n";
export const BLOW_UP = "y' = y^2\ninit y=1\n@ total=2\n";
/** Enough for `DECAY`, in a fraction of a second. */
export const TINY = "--step 0.5 --hidden 3 --iterations 20 --samples 100 --threads 1";

export interface Ended {
  readonly status: number | null;
  readonly signal: string | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** A scratch folder that holds these files, and ways to run the built command in it. Words split at spaces. */
export function workspace(files: Record<string, string> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "deep-euler-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name: string) => join(folder, name);
  const write = (name: string, data: string | Uint8Array) => writeFileSync(path(name), data);
  for (const [name, text] of Object.entries(files)) write(name, text);
  const options = {
    cwd: folder,
    encoding: "utf8",
    maxBuffer: 2 ** 26,
    env: { ...process.env, TMPDIR: folder },
  } as const;
  const run = (line: string): Ended => spawnSync(process.execPath, [MAIN, ...line.split(" ")], options);
  return {
    path,
    write,
    run,
    read: (name: string) => readFileSync(path(name), "utf8"),
    bytes: (name: string) => readFileSync(path(name)),
    has: (name: string) => existsSync(path(name)),
    temporaries: () => readdirSync(folder).filter((name) => name.endsWith(".tmp")),
    /** The command must succeed. */
    json(line: string) {
      const { status, stdout, stderr } = run(`${line} --json`);
      if (status !== 0) throw new Error(`Status ${status}: ${stderr}`);
      return JSON.parse(stdout);
    },
    /** A bash script in which `de` is the command. */
    shell: (script: string): Ended =>
      spawnSync("bash", ["-o", "pipefail", "-c", `de() { "$0" "$MAIN" "$@"; }; ${script}`, process.execPath], {
        ...options,
        env: { ...options.env, MAIN },
      }),
    start(line: string): { child: ChildProcess; ended: Promise<Ended> } {
      const child = spawn(process.execPath, [MAIN, ...line.split(" ")], { cwd: folder });
      const text = { stdout: "", stderr: "" };
      for (const name of ["stdout", "stderr"] as const) {
        child[name].on("data", (data) => {
          text[name] += data;
        });
      }
      return {
        child,
        ended: new Promise((resolve) => child.on("close", (status, signal) => resolve({ status, signal, ...text }))),
      };
    },
  };
}

export function csv(text: string): { header: string[]; rows: number[][]; cells: string[][] } {
  const [header, ...cells] = text
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return { header, cells, rows: cells.map((row) => row.map(Number)) };
}
