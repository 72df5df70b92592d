import { fuseProducts } from "../../program/analyse-code.js";
import { type DenseLayer, packedPosition } from "../../program/dense-layer.js";
import type { Program } from "../../program/program.js";
import { scheduleCode } from "../../program/schedule-code.js";
import { type Value, VectorCode } from "../../program/vector-code.js";
import type { ModuleText } from "./module-text.js";
import { nextVectors } from "./print-pass.js";
import { spellInstruction } from "./print-vectors.js";

/** Up to this many weights, a layer is faster written out than as loops. */
const MOST_WEIGHTS = 170;
/** Longer activations, such as tanh, take most of the time however the sums are done. */
const LONGEST_ACTIVATION = 8;
/** Up to four neurons are summed together for two vectors of members. Eight sums leave registers for the activations. */
const MOST_TILE_NEURONS = 4;
const WAYS = [0, 1];

/**
 * Gives the first of two vectors. V8 orders instructions by their operands alone, and would move all loads to the front
 * and spill them. It drops this shuffle only after ordering, so it costs nothing and makes one vector wait for the other.
 */
const FIRST_OF_TWO = "i8x16.shuffle 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15";

export function isWorthUnrolling(program: Program, { format, inputSize, outputSize, activate }: DenseLayer): boolean {
  const code = new VectorCode(program, format);
  activate(code, code.register("sum"));
  return inputSize * outputSize <= MOST_WEIGHTS && code.instructions.length <= LONGEST_ACTIVATION;
}

/** A layer as straight-line code that spells out each of its vectors. */
function unroll(program: Program, layer: DenseLayer): VectorCode {
  const { format, inputSize, outputSize, inputs, outputs, starts, base } = layer;
  const code = new VectorCode(program, format);
  const place = (first: number, column: number, way: number): number =>
    first + column * program.columnBytes + way * program.vectorBytes;
  const weight = (row: number, input: number): Value =>
    code.broadcast(layer.weights + format.bytes * packedPosition(layer, program.target.tileNeurons, row, input));
  const plus = (value: Value, columns: number | undefined, row: number, way: number): Value =>
    columns === undefined ? value : code.add(value, code.load(place(columns, row, way)));
  const tiles = Math.ceil(outputSize / MOST_TILE_NEURONS);
  for (let tile = 0; tile < tiles; tile++) {
    const [first, end] = [tile, tile + 1].map((count) => Math.round((count * outputSize) / tiles));
    const rows = Array.from({ length: end - first }, (_, k) => first + k);
    let sums = rows.map((row) => WAYS.map((way) => plus(weight(row, -1), starts, row, way)));
    for (let i = 0; i < inputSize; i++) {
      const x = WAYS.map((way) => code.reload(place(inputs, i, way)));
      sums = rows.map((row, k) => WAYS.map((way) => code.add(sums[k][way], code.mul(x[way], weight(row, i)))));
    }
    for (const [k, row] of rows.entries()) {
      for (const way of WAYS)
        code.store(place(outputs, row, way), plus(layer.activate(code, sums[k][way]), base, row, way));
    }
  }
  return code;
}

/** A function of `$end` that runs a layer with no loop but that over the members. */
export function printUnrolled(module: ModuleText, program: Program, layer: DenseLayer): string {
  const code = unroll(program, layer);
  const instructions = module.relaxed ? fuseProducts(code) : code.instructions;
  const outputs = new Map(code.stores.map(({ value, address }) => [value, address]));
  const get = (value: Value): string => `local.get $v${value}`;
  const [locals, constants, body]: string[][] = [[], [], []];
  let previous: Value | undefined;
  for (const value of scheduleCode({ instructions, stores: code.stores })) {
    const instruction = instructions[value];
    const args = instruction.args.map(get);
    if (args.length > 0) {
      if (previous !== undefined && !instruction.args.includes(previous))
        args[0] += ` ${get(previous)} ${FIRST_OF_TWO}`;
      previous = value;
    }
    locals.push(`(local $v${value} v128)`);
    const text = `${spellInstruction(module, instruction, args, 0)} local.set $v${value}`;
    (instruction.kind === "uniform" ? constants : body).push(text);
    if (outputs.has(value)) body.push(`local.get $at ${get(value)} v128.store offset=${outputs.get(value)}`);
  }
  return `(param $end i32) (local $at i32) ${locals.join("")}
    ${constants.join("\n")}
    loop $members
      ${body.join("\n")}
      ${nextVectors("$members", WAYS.length)}
    end`;
}
