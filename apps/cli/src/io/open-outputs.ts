import { accessSync, type BigIntStats, constants, lstatSync, open, readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { promisify } from "node:util";
import { InputError } from "@deep-euler/ode-core";
import { atomicFile, tryFolderOf } from "./atomic-file.js";
import { fileStatus } from "./file-status.js";
import { descriptorOutput, directOutput, type Output, standardOutput, writeAll } from "./output.js";
import { describeError, errorCode } from "./system-error.js";

export interface Outputs {
  readonly out?: Output;
  readonly learn?: Output;
  readonly report?: Output;
}

export interface OutputPlan {
  readonly out?: string;
  readonly learn?: string;
  readonly report?: string;
  /** The files that the command reads. */
  readonly inputs: readonly (string | undefined)[];
  /** What the command itself prints on standard output, if anything. */
  readonly printing?: string;
}

const STANDARD_DESCRIPTORS = new Map([
  ["-", 1],
  ["/dev/stdout", 1],
  ["/dev/stderr", 2],
]);

/** These are links to whatever the shell opened. Replacing that would undo a `>>`. */
function descriptorOf(path: string): number | undefined {
  const number = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  return number === undefined ? STANDARD_DESCRIPTORS.get(path) : Number(number);
}

/** Where writing to `path` would land. A link stays a link, also one whose target does not exist yet. */
function followLinks(path: string): string {
  const here = join(realpathSync.native(dirname(path)), basename(path));
  if (!lstatSync(here, { throwIfNoEntry: false })?.isSymbolicLink()) return here;
  const link = readlinkSync(here);
  return followLinks(isAbsolute(link) ? link : dirname(here) + sep + link);
}

/** Tells a regular file from every other, whatever links lead to it. */
function fileIdentity(stats: BigIntStats | undefined): string | undefined {
  return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

function inputIdentity(path: string): string | undefined {
  try {
    return fileIdentity(fileStatus(path));
  } catch {
    // Whoever reads the file says what is wrong with it.
    return undefined;
  }
}

async function openOne(path: string, claim: (identity: string | undefined) => void): Promise<Output> {
  const descriptor = descriptorOf(path);
  if (descriptor !== undefined) {
    claim(fileIdentity(fileStatus(descriptor)) ?? `descriptor ${descriptor}`);
    return descriptor === 1 ? standardOutput : descriptorOutput(path, descriptor);
  }
  const stats = fileStatus(path);
  if (stats?.isDirectory() || path.endsWith("/") || path.endsWith(sep)) throw new Error("it names a folder");
  if (stats && !stats.isFile()) {
    // A bare descriptor may stay open until the process ends. Newer Nodes throw if a FileHandle is collected unclosed.
    const opened = await promisify(open)(path, "w");
    return directOutput(path, (data) => writeAll(opened, data));
  }
  const target = followLinks(path);
  claim(fileIdentity(stats) ?? target);
  // A rename would go through, but a read-only file is one that its owner wants kept.
  if (stats) accessSync(target, constants.W_OK);
  await tryFolderOf(target);
  return atomicFile(path, target);
}

/** Finds out, before any work starts, that each output can be written and would overwrite nothing that is in use. */
export async function openOutputs(plan: OutputPlan): Promise<Outputs> {
  const uses = new Map<string | undefined, string>();
  for (const path of plan.inputs) if (path !== undefined) uses.set(inputIdentity(path), `the input ${path}`);
  if (plan.printing) uses.set(fileIdentity(fileStatus(1)) ?? "descriptor 1", `${plan.printing} on standard output`);

  const outputs: { out?: Output; learn?: Output; report?: Output } = {};
  for (const flag of ["out", "learn", "report"] as const) {
    const path = plan[flag];
    if (path === undefined) continue;
    const claim = (identity: string | undefined): void => {
      const use = uses.get(identity);
      if (use) throw new InputError(`--${flag} ${path} would overwrite ${use}. Choose another file.`);
      uses.set(identity, `--${flag}`);
    };
    try {
      outputs[flag] = await openOne(path, claim);
    } catch (error) {
      if (error instanceof InputError) throw error;
      const cause =
        errorCode(error) === "ENOENT" ? "its folder does not exist or takes no files" : describeError(error);
      throw new InputError(`Cannot write --${flag} ${path}: ${cause}.`);
    }
  }
  return outputs;
}
