import { spawnSync } from "node:child_process";
import { accessSync, constants, readFileSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { InputError } from "@deep-euler/ode-core";

/** The system's C compiler. Its command line holds nothing but these flags and fixed file names. */
export interface Compiler {
  readonly path: string;
  /** Words that follow the program's name in `CC`. */
  readonly args: readonly string[];
  /** Changes when the compiler, its flags or the processor do. Finding it runs no program. */
  readonly identity: string;
}

const PROCESSOR_FLAG = process.arch === "x64" ? "-march=native" : "-mcpu=native";
/**
 * The source is already vectorised and scheduled, so on x86 -O1 runs as fast as -O2, and GCC takes under a third of the
 * time. Elsewhere some operations are loops over lanes, which need the vectoriser.
 */
const LEVEL = process.arch === "x64" ? "-O1" : "-O2";
/** Nothing here lets the compiler change a result: the source spells out each fused multiply-add that it wants. */
const FLAGS = ["-std=gnu11", LEVEL, PROCESSOR_FLAG, "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-shared"];
const REMEDY =
  "Install GCC or Clang (on Debian, apt-get install gcc libc6-dev), or name one in the variable CC. " +
  "The simd backend needs no compiler.";

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function locate(name: string): string | undefined {
  const folders = name.includes("/") ? ["."] : (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(folder, name)).find(isProgram);
}

/** Nodes of a cluster share a home folder, and may differ in their instructions even where their names agree. */
function describeProcessor(): string {
  if (process.platform !== "linux") return cpus()[0]?.model ?? "";
  const [first] = readFileSync("/proc/cpuinfo", "utf8").split("\n\n");
  return String(first.match(/^(vendor_id|cpu family|model|model name|flags|Features|CPU \w+|isa|cpu)\s*:.*$/gm));
}

export function findCompiler(): Compiler {
  if (process.platform === "win32")
    throw new InputError("The native backend does not run on Windows. Use it under WSL, or use the simd backend.");
  const [named, ...args] = (process.env.CC ?? "").split(/\s+/).filter(Boolean);
  const path = (named ? [named] : ["cc", "gcc", "clang"]).map(locate).find(Boolean);
  if (!path) {
    const cause = named ? `CC names ${named}, which is not a program` : "there is no cc on the PATH";
    throw new InputError(`The native backend needs a C compiler, and ${cause}. ${REMEDY}`);
  }
  const { size, mtimeMs } = statSync(path);
  const facts = [realpathSync(path), size, mtimeMs, args, FLAGS, process.platform, process.arch, describeProcessor()];
  return { path, args, identity: JSON.stringify(facts) };
}

function run({ path, args }: Compiler, words: readonly string[], folder: string): string {
  const { status, signal, stdout, stderr, error } = spawnSync(path, [...args, ...words], {
    cwd: folder,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
    maxBuffer: 2 ** 26,
  });
  if (status === 0) return stdout;
  const lines = (stderr ?? "").trim().split("\n");
  const said = lines.find((line) => /error/i.test(line)) ?? lines[0];
  const cause = error?.message ?? (signal ? `it was stopped by ${signal}` : said || `status ${status}`);
  throw new InputError(`The native backend could not compile with ${path}: ${cause.slice(0, 300)}. ${REMEDY}`);
}

/** The widest vector that the compiler will use on this processor. It works in `folder`. */
export function probeVectorBytes(compiler: Compiler, folder: string): number {
  writeFileSync(join(folder, "probe.c"), "");
  const macros = run(compiler, [PROCESSOR_FLAG, "-dM", "-E", "probe.c"], folder);
  return macros.includes("__AVX512DQ__") ? 64 : macros.includes("__AVX2__") ? 32 : 16;
}

/** Compiles a shared library in `folder`, and returns its bytes. */
export function compileLibrary(compiler: Compiler, source: string, folder: string): Uint8Array {
  writeFileSync(join(folder, "kernel.c"), source);
  run(compiler, [...FLAGS, "-o", "kernel.so", "kernel.c", "-lm"], folder);
  return readFileSync(join(folder, "kernel.so"));
}
