import type { Range } from "@deep-euler/ode-core/sampling";
import { InvalidArgumentError } from "commander";
import { repeated, single, toggle } from "../flag-spec.js";
import { assignments, finite, integerFrom, listOf, nonEmpty, positive, range } from "../values.js";

/** LO..HI, either end of which may be left open. */
function bounds(text: string): Range {
  if (text.endsWith("..") && !text.endsWith("...")) return [finite(text.slice(0, -2)), Infinity];
  if (text.startsWith("..") && !text.startsWith("...")) return [-Infinity, finite(text.slice(2))];
  if (text.includes("..")) return range(text);
  throw new InvalidArgumentError("Expected NAME or NAME=LO..HI. A first guess goes in the model, or in --set.");
}

function unknowns(text: string, previous: Record<string, Range | null> = {}): Record<string, Range | null> {
  const entries = Object.entries(previous);
  for (const part of text.split(",")) {
    const [name, limits, ...rest] = part.split("=").map((word) => word.trim());
    if (name === "" || rest.length > 0) throw new InvalidArgumentError("Expected NAME or NAME=LO..HI.");
    // A start value may be written as in a model file.
    const plain = name.replace(/\(0\)$/, "");
    if (entries.some(([other]) => other === plain)) throw new InvalidArgumentError(`${plain} is given twice.`);
    entries.push([plain, limits === undefined ? null : bounds(limits)]);
  }
  return Object.fromEntries(entries);
}

export const fittingFlags = {
  free: repeated("NAME[=LO..HI]", unknowns, "a parameter or start value to estimate; repeatable"),
  each: repeated("NAME[=LO..HI]", unknowns, "the same, with a value for each trajectory; repeatable"),
  log: toggle("compare logarithms, for noise that is a share of the value"),
  sigma: repeated("NAME=SD", assignments("NAME=SD", positive), "a quantity's noise, if known (default: estimated)"),
  restarts: single("N", integerFrom(0), "further starts to search from (default: 16 with ranges, and otherwise 6)"),
  learn: single("G.onnx", nonEmpty, "also learn a missing term, and write a corrector for the fitted model"),
  into: single(
    "STATE,...",
    listOf(nonEmpty),
    "the equations that the term goes into (default: all but those like x'=v)",
  ),
};
