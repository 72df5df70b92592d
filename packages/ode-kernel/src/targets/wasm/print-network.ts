import { fuseProducts } from "../../program/analyse-code.js";
import type { DenseLayer, Program } from "../../program/program.js";
import { scheduleCode } from "../../program/schedule-code.js";
import { type Value, VectorCode } from "../../program/vector-code.js";
import type { ModuleText } from "./module-text.js";
import { printDense } from "./print-dense.js";
import { nextVectors } from "./print-pass.js";
import { spellInstruction } from "./print-vectors.js";
import { unrollLayers } from "./unroll-layers.js";

/** Up to this many weights, a network is faster written out than as loops. */
const MOST_UNROLLED_WEIGHTS = 300;
/** Up to this many, a third vector side by side saves more in loads than it costs in code. */
const MOST_WEIGHTS_FOR_THREE = 80;
/** Longer activations, such as tanh, take most of the time however the sums are done. */
const LONGEST_UNROLLED_ACTIVATION = 8;

/**
 * Gives the first of two vectors. V8 orders instructions by their operands alone, and would move all loads to the front
 * and spill them. It drops this shuffle only after ordering, so it costs nothing and makes one vector wait for the other.
 */
const FIRST_OF_TWO = "i8x16.shuffle 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15";

function hasShortActivation(program: Program, { format, activate }: DenseLayer): boolean {
  const code = new VectorCode(program, format);
  activate(code, code.register("sum"));
  return code.instructions.length <= LONGEST_UNROLLED_ACTIVATION;
}

function printUnrolled(module: ModuleText, code: VectorCode, ways: number): string {
  const instructions = module.relaxed ? fuseProducts(code) : code.instructions;
  const get = (value: Value): string => `local.get $v${value}`;
  const [locals, constants, body]: string[][] = [[], [], []];
  let previous: Value | undefined;
  for (const value of scheduleCode({ instructions, stores: code.stores })) {
    const instruction = instructions[value];
    const args = instruction.args.map(get);
    if (instruction.kind === "op") {
      if (previous !== undefined && !instruction.args.includes(previous))
        args[0] += ` ${get(previous)} ${FIRST_OF_TWO}`;
      previous = value;
    }
    const text = spellInstruction(module, instruction, args, 0);
    if (instruction.kind === "park") body.push(text);
    else {
      locals.push(`(local $v${value} v128)`);
      (instruction.kind === "uniform" ? constants : body).push(`${text} local.set $v${value}`);
    }
  }
  return `(param $end i32) (local $at i32) ${locals.join("")}
    ${constants.join("\n")}
    loop $members
      ${body.join("\n")}
      ${code.stores.map(({ address, value }) => `local.get $at ${get(value)} v128.store offset=${address}`).join("\n")}
      ${nextVectors("$members", ways)}
    end`;
}

/** A function of `$end`. */
export function printNetwork(module: ModuleText, program: Program, layers: readonly DenseLayer[]): string {
  const weights = layers.reduce((sum, { inputSize, outputSize }) => sum + inputSize * outputSize, 0);
  const isSmall = weights <= MOST_UNROLLED_WEIGHTS && layers.length > 1;
  if (!isSmall || !layers.every((layer) => hasShortActivation(program, layer))) {
    return `(param $end i32) ${layers.map((layer) => printDense(module, program, layer)).join("\n")}`;
  }
  const ways = weights <= MOST_WEIGHTS_FOR_THREE ? 3 : 2;
  return printUnrolled(module, unrollLayers(program, layers, ways), ways);
}
