import type { Layer } from "@deep-euler/deep-stepper";
import { activationCode } from "./activation-code.js";
import { COLUMN_BYTES, type KernelInstance, type KernelModule } from "./kernel-module.js";
import { nextVectors } from "./pass.js";
import { type LaneFormat, VECTOR_BYTES } from "./precision.js";
import { printCode } from "./print-code.js";
import { hasRelaxedSimd } from "./relaxed-simd.js";
import { VectorCode } from "./vector-code.js";

/**
 * A tile is two neurons for four vectors of members: eight sums that stay in registers, with six loads for every eight
 * products. The loop over inputs is a real one. Unrolled, V8 moves all its loads to the front and spills them.
 */
const TILE_NEURONS = 2;
const TILE_VECTORS = 4;

/** Addresses of the first of several adjacent columns. */
export interface NetworkColumns {
  readonly inputs: number;
  readonly outputs: number;
  /** Added to the outputs. */
  readonly base?: number;
}

export interface NetworkCode {
  /** Calls that run the network on the members below the byte offset in the local `$end`. */
  readonly calls: string;
  /** Takes folded layers of the shape that the code was made for. */
  setWeights(instance: KernelInstance, layers: readonly Layer[]): void;
}

const upTo = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

/** A function of the first tile's weights, the first and last output column's offsets, and `$end`. */
function defineTiles(
  module: KernelModule,
  format: LaneFormat,
  layer: Layer,
  neurons: number,
  columns: NetworkColumns,
): string {
  const { float, bytes } = format;
  const ways = upTo(TILE_VECTORS);
  const rows = upTo(neurons);
  const finish = new VectorCode(module, format);
  for (const row of rows) {
    const offset = row * COLUMN_BYTES;
    const value = activationCode[layer.activation].spell(finish, finish.local(`$sum${row}`), layer.alpha);
    const total = columns.base === undefined ? value : finish.add(value, finish.load(columns.base + offset, "$out"));
    finish.store(columns.outputs + offset, total, "$out");
  }
  const { locals, prelude, body, stores } = printCode(finish, { ways: TILE_VECTORS });
  const weight = (pointer: string, index: number): string =>
    `local.get ${pointer} v128.load${8 * bytes}_splat offset=${index * bytes}`;
  const accumulate = (row: number, way: number): string => {
    const sum = `$sum${row}_${way}`;
    const product = `local.get $x local.get $weight${row}`;
    return hasRelaxedSimd()
      ? `${product} local.get ${sum} ${float}.relaxed_madd local.set ${sum}`
      : `local.get ${sum} ${product} ${float}.mul ${float}.add local.set ${sum}`;
  };
  const vectors = rows.flatMap((row) => [`$weight${row}`, ...ways.map((way) => `$sum${row}_${way}`)]);
  return module.define(`(param $tile i32) (param $column i32) (param $lastColumn i32) (param $end i32)
    (local $at i32) (local $in i32) (local $out i32) (local $weights i32) (local $x v128)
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
              (way) => `local.get $in v128.load offset=${columns.inputs + way * VECTOR_BYTES} local.set $x
                ${rows.map((row) => accumulate(row, way)).join("\n")}`,
            )
            .join("\n")}
          local.get $weights i32.const ${neurons * bytes} i32.add local.set $weights
          local.get $in i32.const ${COLUMN_BYTES} i32.add local.tee $in
          i32.const ${layer.inputSize * COLUMN_BYTES} i32.lt_u br_if $inputs
        end
        local.get $at local.get $column i32.add local.set $out
        ${body} ${stores}
        ${nextVectors("$members", TILE_VECTORS)}
      end
      local.get $tile i32.const ${(layer.inputSize + 1) * neurons * bytes} i32.add local.set $tile
      local.get $column i32.const ${neurons * COLUMN_BYTES} i32.add local.tee $column
      local.get $lastColumn i32.lt_u br_if $tiles
    end`);
}

/** For each tile in turn: its biases, then its weights for each input. */
function packWeights({ inputSize, outputSize, weights, biases }: Layer): Float64Array {
  const packed = new Float64Array((inputSize + 1) * outputSize);
  let at = 0;
  for (let first = 0; first < outputSize; first += TILE_NEURONS) {
    const end = Math.min(outputSize, first + TILE_NEURONS);
    for (let row = first; row < end; row++) packed[at++] = biases[row];
    for (let i = 0; i < inputSize; i++)
      for (let row = first; row < end; row++) packed[at++] = weights[row * inputSize + i];
  }
  return packed;
}

/** Code for folded layers, whose size does not grow with their width. The weights are data, and can be replaced. */
export function defineNetwork(
  module: KernelModule,
  format: LaneFormat,
  layers: readonly Layer[],
  columns: NetworkColumns,
): NetworkCode {
  const widest = Math.max(1, ...layers.slice(0, -1).map(({ outputSize }) => outputSize));
  const hidden = [0, 1].map(() => module.reserveColumns(widest)[0]);
  const addresses = layers.map(({ inputSize, outputSize }) =>
    module.reserve((inputSize + 1) * outputSize * format.bytes),
  );
  const functions = new Map<string, string>();
  const calls = layers.flatMap((layer, depth) => {
    const inputs = depth === 0 ? columns.inputs : hidden[(depth + 1) % 2];
    const place = depth === layers.length - 1 ? { ...columns, inputs } : { inputs, outputs: hidden[depth % 2] };
    const call = (first: number, end: number, neurons: number): string[] => {
      if (first === end) return [];
      const key = JSON.stringify([place, layer.inputSize, layer.activation, layer.alpha, neurons]);
      const name = functions.get(key) ?? defineTiles(module, format, layer, neurons, place);
      functions.set(key, name);
      const tile = addresses[depth] + first * (layer.inputSize + 1) * format.bytes;
      return [
        `i32.const ${tile} i32.const ${first * COLUMN_BYTES} i32.const ${end * COLUMN_BYTES} local.get $end call ${name}`,
      ];
    };
    const spare = layer.outputSize % TILE_NEURONS;
    return [
      ...call(0, layer.outputSize - spare, TILE_NEURONS),
      ...call(layer.outputSize - spare, layer.outputSize, spare),
    ];
  });
  return {
    calls: calls.join("\n"),
    setWeights(instance, folded) {
      folded.map(packWeights).forEach((packed, depth) => {
        instance.view(format, addresses[depth], packed.length).set(packed);
      });
    },
  };
}
