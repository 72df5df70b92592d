import { InputError, type Problem } from "@deep-euler/ode-core";
import { isModel, type Model, ModelError, type ParseOptions, parseModel } from "@deep-euler/ode-lang";

type Read = (text: string) => Model | undefined;

/** A number, or a formula whose only spaces are around its operators. */
const VALUE = String.raw`[^\s,;#]+(?:[ \t]*[-+*/^][ \t]*[^\s,;#]+)*`;
/** No model can have this name. */
const START_TIME = "@t0";

function valuesOf({ states, y0, params, t0 }: Problem): Map<string, number> {
  return new Map([
    ...Object.entries(params),
    ...states.map((name, i): [string, number] => [name, y0[i]]),
    [START_TIME, t0],
  ]);
}

/** Each text that might give `name` this value: a declaration changed in place, or else a new line before `done`. */
function* rewrites(text: string, name: string, value: number, isState: boolean): Generator<string> {
  const word = name.replace(/^@/, "").replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const head = String.raw`(?<![\p{L}\p{N}_])${word}(?:[ \t]*\([ \t]*0[ \t]*\))?`;
  for (const { index, 0: whole, 1: kept } of text.matchAll(
    new RegExp(String.raw`(${head}[ \t]*=[ \t]*)${VALUE}`, "giu"),
  )) {
    yield `${text.slice(0, index)}${kept}${value}${text.slice(index + whole.length)}`;
  }
  for (const { index, 0: whole } of text.matchAll(new RegExp(String.raw`${head}(?=[ \t]*(?:[,#\n]|$))`, "giu"))) {
    yield `${text.slice(0, index)}${whole}=${value}${text.slice(index + whole.length)}`;
  }
  const line = name === START_TIME ? `@ t0=${value}\n` : `${isState ? "init" : "par"} ${name}=${value}\n`;
  for (const { index } of text.matchAll(/^[ \t]*d(?:one)?[ \t]*(?:#.*)?$/gim))
    yield text.slice(0, index) + line + text.slice(index);
  yield `${text}${text.endsWith("\n") ? "" : "\n"}${line}`;
}

/** The parser judges each rewrite, so that nothing here needs to know the language. */
function setValue(text: string, name: string, value: number, original: Model, read: Read): string {
  for (const candidate of rewrites(text, name, value, original.states.includes(name))) {
    const model = read(candidate);
    if (model && model.fingerprint === original.fingerprint && valuesOf(model).get(name) === value) return candidate;
  }
  throw new InputError(
    `The value of ${name} cannot be written into the text of ${original.name}. Declare it by itself, as in ${name}=1, and not as part of an array.`,
  );
}

/**
 * A model's own text, comments and all, with the parameters, start values and start time that the problem has now.
 * `options` are those with which it was read.
 */
export function writeModel(problem: Problem, options: ParseOptions = {}): string {
  if (!isModel(problem) || problem.source === "") {
    throw new InputError("Only a model that was read from .ode text can be written with new values.");
  }
  const read: Read = (text) => {
    try {
      return parseModel(text, options);
    } catch (error) {
      if (error instanceof ModelError) return undefined;
      throw error;
    }
  };
  const original = parseModel(problem.source, options);
  let [text, current] = [problem.source, valuesOf(original)];
  // Parameters come first, because a start value may be a formula of them and then has to be pinned.
  for (const [name, value] of valuesOf(problem)) {
    if (current.get(name) === value) continue;
    text = setValue(text, name, value, original, read);
    current = valuesOf(parseModel(text, options));
  }
  return text;
}
