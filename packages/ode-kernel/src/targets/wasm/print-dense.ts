import { type DenseLayer, finishNeuron } from "../../program/dense-layer.js";
import type { Program } from "../../program/program.js";
import { VectorCode } from "../../program/vector-code.js";
import type { ModuleText } from "./module-text.js";
import { nextVectors } from "./print-pass.js";
import { isWorthUnrolling, printUnrolled } from "./print-unrolled.js";
import { pointer, printVectors } from "./print-vectors.js";
import { shapesOf, VECTOR_BYTES } from "./shapes.js";

/**
 * A tile is two neurons for four vectors of members: eight sums that stay in registers, with six loads for every eight
 * products.
 */
export const TILE_NEURONS = 2;
const TILE_VECTORS = 4;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

/** A function of the first tile's weights, the first and last output column's offsets, and `$end`. */
function printTiles(module: ModuleText, program: Program, layer: DenseLayer, neurons: number): string {
  const { format, inputSize } = layer;
  const { bytes } = format;
  const { columnBytes } = program;
  const { float } = shapesOf(format);
  const ways = upTo(TILE_VECTORS);
  const rows = upTo(neurons);
  const finish = new VectorCode(program, format);
  for (const row of rows) finishNeuron(finish, layer, row, finish.register(`$sum${row}`), 1);
  const { locals, prelude, body, stores } = printVectors(module, finish, { ways: TILE_VECTORS });
  const weight = (from: string, index: number): string =>
    `local.get ${from} v128.load${8 * bytes}_splat offset=${index * bytes}`;
  const accumulate = (row: number, way: number): string => {
    const sum = `$sum${row}_${way}`;
    const product = `local.get $x local.get $weight${row}`;
    return module.relaxed
      ? `${product} local.get ${sum} ${float}.relaxed_madd local.set ${sum}`
      : `local.get ${sum} ${product} ${float}.mul ${float}.add local.set ${sum}`;
  };
  const vectors = rows.flatMap((row) => [`$weight${row}`, ...ways.map((way) => `$sum${row}_${way}`)]);
  return `(param $tile i32) (param $column i32) (param $lastColumn i32) (param $end i32)
    (local $at i32) (local $in i32) (local ${pointer(1)} i32) (local $weights i32) (local $x v128)
    ${vectors.map((name) => `(local ${name} v128)`).join("")} ${locals}
    ${prelude}
    loop $tiles
      i32.const 0 local.set $at
      loop $members
        ${rows.map((row) => `${weight("$tile", row)} ${ways.map((way) => `local.tee $sum${row}_${way}`).join(" ")} drop`).join("\n")}
        local.get $at local.set $in
        local.get $tile local.set $weights
        loop $inputs
          ${rows.map((row) => `${weight("$weights", neurons + row)} local.set $weight${row}`).join("\n")}
          ${ways
            .map(
              (way) => `local.get $in v128.load offset=${layer.inputs + way * VECTOR_BYTES} local.set $x
                ${rows.map((row) => accumulate(row, way)).join("\n")}`,
            )
            .join("\n")}
          local.get $weights i32.const ${neurons * bytes} i32.add local.set $weights
          local.get $in i32.const ${columnBytes} i32.add local.tee $in
          i32.const ${inputSize * columnBytes} i32.lt_u br_if $inputs
        end
        local.get $at local.get $column i32.add local.set ${pointer(1)}
        ${body} ${stores}
        ${nextVectors("$members", TILE_VECTORS)}
      end
      local.get $tile i32.const ${(inputSize + 1) * neurons * bytes} i32.add local.set $tile
      local.get $column i32.const ${neurons * columnBytes} i32.add local.tee $column
      local.get $lastColumn i32.lt_u br_if $tiles
    end`;
}

/** A function of `$end`. A large layer's code does not grow with its width, and layers that differ only in their weights share it. */
export function printDense(module: ModuleText, program: Program, layer: DenseLayer): string {
  if (isWorthUnrolling(program, layer)) return printUnrolled(module, program, layer);
  const { format, inputSize, outputSize, inputs, outputs, starts, base, activation } = layer;
  const tiles = (first: number, end: number, neurons: number): string => {
    if (first === end) return "";
    const name = ["tiles", format.cell, inputSize, inputs, outputs, starts, base, activation, neurons].join("_");
    const weights = layer.weights + first * (inputSize + 1) * format.bytes;
    const columns = [first, end].map((row) => `i32.const ${row * program.columnBytes}`).join(" ");
    return `i32.const ${weights} ${columns} local.get $end call ${module.define(name, () => printTiles(module, program, layer, neurons))}`;
  };
  const spare = outputSize % TILE_NEURONS;
  return `(param $end i32) ${tiles(0, outputSize - spare, TILE_NEURONS)} ${tiles(outputSize - spare, outputSize, spare)}`;
}
