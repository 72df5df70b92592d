import { open } from "node:fs/promises";
import { InputError } from "@deep-euler/ode-core";
import { describeError } from "./system-error.js";

function tooLarge(path: string, what: string, limit: number): InputError {
  const size = limit >= 2 ** 20 ? `${+(limit / 2 ** 20).toFixed(1)} MiB` : `${limit} bytes`;
  return new InputError(`${path} is larger than the limit of ${size} for a ${what}. Check that it is the right file.`);
}

/** Reads a file of at most `limit` bytes. A regular file is measured first; a pipe or device is cut off at the limit. */
export async function readInput(path: string, what: string, limit: number): Promise<Uint8Array> {
  try {
    const file = await open(path, "r");
    try {
      const stats = await file.stat();
      if (stats.size > limit) throw tooLarge(path, what, limit);
      if (stats.isFile()) return await file.readFile();
      const chunks: Buffer[] = [];
      let size = 0;
      for await (const chunk of file.createReadStream({ autoClose: false })) {
        size += chunk.length;
        if (size > limit) throw tooLarge(path, what, limit);
        chunks.push(chunk);
      }
      return Buffer.concat(chunks);
    } finally {
      await file.close();
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`Cannot read the ${what} ${path}: ${describeError(error)}.`);
  }
}
