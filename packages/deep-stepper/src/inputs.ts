import { InputError, type Problem } from "@deep-euler/ode-core";
import { suggestName } from "@deep-euler/ode-core/internal";

/** One column of a network's input. */
export type NetworkInput =
  | { readonly kind: "t" | "t+dt" | "dt" }
  | { readonly kind: "state" | "slope" | "param"; readonly index: number }
  | { readonly kind: "constant"; readonly value: number }
  | { readonly kind: "sin" | "cos"; readonly frequency: number };

type Names = Pick<Problem, "states" | "params">;

const TIME_WORDS = ["t", "t+dt", "dt"] as const;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/;
const WAVE = /^(sin|cos)\((?:([^*]+)\*)?t\)$/;

function findName(matches: (name: string) => boolean, { states, params }: Names): NetworkInput | undefined {
  const state = states.findIndex(matches);
  if (state >= 0) return { kind: "state", index: state };
  const param = Object.keys(params).findIndex(matches);
  if (param >= 0) return { kind: "param", index: param };
  const slope = states.findIndex((name) => matches(`${name}'`));
  return slope >= 0 ? { kind: "slope", index: slope } : undefined;
}

function parseNumber(text: string): number | undefined {
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

function parseInput(text: string, position: number, model: Names): NetworkInput {
  const word = text.trim();
  // The exact spelling goes first, so that a temperature T is not taken for the time t.
  const exact = findName((name) => name === word, model);
  if (exact && TIME_WORDS.some((kind) => kind === word)) {
    throw new InputError(`"${word}" in \`inputs\` means time, but the model has such a name too. Rename it there.`);
  }
  if (exact) return exact;

  const plain = word.toLowerCase().replace(/\s+/g, "");
  const kind = TIME_WORDS.find((candidate) => candidate === plain);
  if (kind) return { kind };
  const named = findName((name) => name.toLowerCase() === word.toLowerCase(), model);
  if (named) return named;
  const value = parseNumber(plain);
  if (value !== undefined) return { kind: "constant", value };
  const wave = WAVE.exec(plain);
  const frequency = wave ? parseNumber(wave[2] ?? "1") : undefined;
  if (wave && frequency !== undefined) return { kind: wave[1] === "sin" ? "sin" : "cos", frequency };

  const names = [...model.states, ...Object.keys(model.params)];
  const guess = plain === "h" ? "dt" : plain === "t+h" ? "t+dt" : suggestName(word, names);
  throw new InputError(
    `Entry ${position + 1} of \`inputs\`, "${word}", is nothing in the model.${guess ? ` Did you mean "${guess}"?` : ""} ` +
      `Use t, t+dt, dt, a number, sin(2*t), cos(2*t), a derivative such as ${model.states[0]}', or one of ${names.join(", ")}.`,
  );
}

/** Reads column names: t, t+dt, dt, a state, a derivative (x'), a parameter, a number, sin(W*t) or cos(W*t). */
export function parseInputs(names: readonly string[], model: Names): NetworkInput[] {
  if (names.length === 0) throw new InputError("`inputs` is empty. Name at least one column, such as a state.");
  return names.map((name, position) => parseInput(name, position, model));
}

/** Fills one row of a network's inputs, from `offset` on. */
export function writeInputs(
  layout: readonly NetworkInput[],
  t: number,
  dt: number,
  y: ArrayLike<number>,
  slope: ArrayLike<number>,
  p: ArrayLike<number>,
  out: Float64Array,
  offset = 0,
): void {
  for (let i = 0; i < layout.length; i++) {
    const input = layout[i];
    switch (input.kind) {
      case "state":
        out[offset + i] = y[input.index];
        break;
      case "slope":
        out[offset + i] = slope[input.index];
        break;
      case "param":
        out[offset + i] = p[input.index];
        break;
      case "t":
        out[offset + i] = t;
        break;
      case "t+dt":
        out[offset + i] = t + dt;
        break;
      case "dt":
        out[offset + i] = dt;
        break;
      case "constant":
        out[offset + i] = input.value;
        break;
      case "sin":
        out[offset + i] = Math.sin(input.frequency * t);
        break;
      case "cos":
        out[offset + i] = Math.cos(input.frequency * t);
        break;
    }
  }
}
