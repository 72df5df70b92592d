import { createHash } from "node:crypto";
import {
  accessSync,
  constants,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { homedir, tmpdir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import { InputError } from "@deep-euler/ode-core";

/** A kernel is some tens of kilobytes. Past this many, those that were used longest ago are removed. */
const MOST_ENTRIES = 500;
/** A job that builds touches nothing meanwhile, so this is how long others wait for one that may have been killed. */
const LOCK_MILLISECONDS = 10_000;
const POLL_MILLISECONDS = 20;
/** No job can be about to load, or still be building, what nobody has touched for this long. */
const IDLE_MILLISECONDS = 3_600_000;
const OWN_NAME = /^[0-9a-f]{40}(\.lock|\.build-\w+)?$/;

const digest = (data: string | Uint8Array): string => createHash("sha256").update(data).digest("hex").slice(0, 40);
const age = (path: string): number => Date.now() - (lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
const remove = (path: string): void => rmSync(path, { recursive: true, force: true });

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function usualFolder(): string {
  const { XDG_CACHE_HOME: base = "" } = process.env;
  return join(isAbsolute(base) ? base : join(homedir(), ".cache"), "deep-euler", "native");
}

function writable(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  accessSync(folder, constants.W_OK);
  return folder;
}

/** The folder for compiled code. Whoever can write to it can run code as this user, so nobody else may. */
export function cacheFolder(): string {
  const { DEEP_EULER_CACHE: named } = process.env;
  const user = process.getuid?.();
  // Containers and compute nodes often have no home to write to.
  const folder = named
    ? attempt(() => writable(resolve(named)))
    : (attempt(() => writable(usualFolder())) ?? attempt(() => writable(join(tmpdir(), `deep-euler-${user}`))));
  if (folder === undefined) {
    throw new InputError(
      `The native backend cannot write to its cache, ${named ?? usualFolder()}. Set DEEP_EULER_CACHE to a folder of your own.`,
    );
  }
  const { uid, mode } = statSync(folder);
  if (uid === user && lstatSync(folder).uid === user && (mode & 0o022) === 0) return folder;
  throw new InputError(
    `Other users can write to ${folder}, so the native backend will not load code from it. ` +
      "Run chmod 700 on it if it is yours, or set DEEP_EULER_CACHE to a folder that is.",
  );
}

/** The entry's one file, which is named by its own digest. Loading a library that is cut short would crash. */
function intactFile(entry: string): string | undefined {
  return attempt(() => {
    const name = readdirSync(entry).find((file) => digest(readFileSync(join(entry, file))) === file);
    return name && join(entry, name);
  });
}

/** Waits while another job builds the same entry. The lock only saves work: two builds at once do no harm. */
function awaitTurn(entry: string, lock: string): void {
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  const deadline = Date.now() + LOCK_MILLISECONDS;
  while (!intactFile(entry) && Date.now() < deadline) {
    if (attempt(() => mkdirSync(lock) ?? true)) return;
    if (age(lock) < LOCK_MILLISECONDS) Atomics.wait(sleeper, 0, 0, POLL_MILLISECONDS);
    else remove(lock);
  }
}

function evict(folder: string): void {
  const entries = readdirSync(folder)
    .filter((name) => OWN_NAME.test(name))
    .map((name) => ({ name, idle: age(join(folder, name)) }))
    .sort((a, b) => a.idle - b.idle);
  for (const [rank, { name, idle }] of entries.entries())
    if (idle > IDLE_MILLISECONDS && (rank >= MOST_ENTRIES || name.includes("."))) remove(join(folder, name));
}

function build(entry: string, make: (scratch: string) => Uint8Array | string): string {
  const scratch = mkdtempSync(`${entry}.build-`);
  try {
    const data = make(scratch);
    const name = digest(data);
    writeFileSync(join(scratch, name), data, { mode: 0o700 });
    mkdirSync(entry, { recursive: true, mode: 0o700 });
    renameSync(join(scratch, name), join(entry, name));
    return join(entry, name);
  } finally {
    remove(scratch);
  }
}

/** The file that holds what `make` gives for this key. `make` gets an empty folder, and runs only if there is none. */
export function cachedFile(folder: string, key: string, make: (scratch: string) => Uint8Array | string): string {
  const entry = join(folder, digest(key));
  const found = intactFile(entry);
  if (found) {
    attempt(() => utimesSync(entry, new Date(), new Date()));
    return found;
  }
  const lock = `${entry}.lock`;
  try {
    awaitTurn(entry, lock);
    attempt(() => evict(folder));
    return intactFile(entry) ?? build(entry, make);
  } catch (error) {
    if (error instanceof InputError || !(error instanceof Error && "code" in error)) throw error;
    throw new InputError(
      `The native backend cannot write to its cache (${error.message}). Free some space, or set DEEP_EULER_CACHE to another folder.`,
      { cause: error },
    );
  } finally {
    attempt(() => remove(lock));
  }
}
