import { note } from "./messages.js";
import type { Output } from "./output.js";

/**
 * Commits an output and says where it went. `setback` is the tag for the result of a run that did not succeed, which
 * never takes the place of an existing file.
 */
export async function finish(
  output: Output,
  what: string,
  setback?: "partial" | "interrupted" | "failed",
): Promise<string> {
  const name = setback ? await output.commitBeside(setback) : await output.commit().then(() => output.name);
  if (output.isFile)
    note(`Wrote ${what} to ${name}${name === output.name ? "" : `, and left ${output.name} as it was`}.`);
  return name;
}
