import { randomBytes } from "node:crypto";
import { closeSync, fchmodSync, fsyncSync, lstatSync, openSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { removeOnExit } from "./interrupt.js";
import { type Output, writeAll, writeFailure } from "./output.js";

/** In the target's folder, because a rename is atomic only within one file system. */
function temporaryBeside(target: string): string {
  return join(dirname(target), `.deep-euler-${randomBytes(6).toString("hex")}.tmp`);
}

/** Throws unless a file can be made beside `target`. Only trying tells: permissions say nothing of read-only mounts. */
export async function tryFolderOf(target: string): Promise<void> {
  const path = temporaryBeside(target);
  const release = removeOnExit(path);
  try {
    closeSync(openSync(path, "wx"));
    rmSync(path);
  } finally {
    // A signal that was caught meanwhile is lost unless its handler stays for one whole turn of the event loop.
    await setImmediate();
    await setImmediate();
    release();
  }
}

function freeName(target: string, tag: string): string {
  const extension = extname(target);
  const stem = target.slice(0, target.length - extension.length);
  for (let i = 1; ; i++) {
    const path = `${stem}.${tag}${i === 1 ? "" : `-${i}`}${extension}`;
    if (!lstatSync(path, { throwIfNoEntry: false })) return path;
  }
}

/** Writes to a temporary file, which appears with the first write and takes the place of `target` when complete. */
export function atomicFile(name: string, target: string): Output {
  let draft: { path: string; descriptor: number; release: () => void } | undefined;

  const begin = (): NonNullable<typeof draft> => {
    if (draft) return draft;
    const path = temporaryBeside(target);
    const release = removeOnExit(path);
    draft = { path, release, descriptor: openSync(path, "wx") };
    const existing = statSync(target, { throwIfNoEntry: false });
    if (existing) fchmodSync(draft.descriptor, existing.mode & 0o777);
    return draft;
  };
  const finish = (destination: string): void => {
    const { path, descriptor, release } = begin();
    fsyncSync(descriptor);
    closeSync(descriptor);
    renameSync(path, destination);
    release();
  };
  const explained = async <T>(action: () => T | Promise<T>): Promise<T> => {
    try {
      return await action();
    } catch (error) {
      throw writeFailure(name, error, "Any earlier file of that name is unchanged.");
    }
  };

  return {
    name,
    isFile: true,
    write: (data) => explained(() => writeAll(begin().descriptor, data)),
    commit: () => explained(() => finish(target)),
    commitBeside: (tag) =>
      explained(() => {
        const taken = statSync(target, { throwIfNoEntry: false }) !== undefined;
        // Through a link, only the target's folder is known to take the file.
        const destination = taken ? freeName(lstatSync(name).isSymbolicLink() ? target : name, tag) : target;
        finish(destination);
        return taken ? destination : name;
      }),
  };
}
