import { readFileSync } from "node:fs";
import { configure, InputError, type Problem } from "@deep-euler/ode-core";
import { writeModel } from "@deep-euler/ode-fit";
import { isModel } from "@deep-euler/ode-lang";
import { tableReader } from "@deep-euler/ode-lang/node";
import { fileStatus } from "../io/file-status.js";

/** Any value that no model holds by chance. */
const TRIAL_VALUE = 0.123456789;

function endsLinesWithCrlf(path: string): boolean {
  return (fileStatus(path)?.isFile() ?? false) && readFileSync(path, "latin1").includes("\r\n");
}

/**
 * Returns a function that gives the user's file with a fitted model's values. It tries the names at once, so that a
 * fit is never lost at its end for want of a place to write them.
 */
export function modelWriter(path: string, problem: Problem, names: readonly string[]): (fitted: Problem) => string {
  if (!isModel(problem)) {
    throw new InputError("--out rewrites an .ode file, and this model is JavaScript. Take the estimates from --json.");
  }
  const options = { file: path, readFile: tableReader(path) };
  writeModel(configure(problem, { set: Object.fromEntries(names.map((name) => [name, TRIAL_VALUE])) }), options);
  const lineEnd = endsLinesWithCrlf(path) ? "\r\n" : "\n";
  return (fitted) => writeModel(fitted, options).replaceAll("\n", lineEnd);
}
