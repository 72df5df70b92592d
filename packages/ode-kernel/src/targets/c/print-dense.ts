import { type DenseLayer, finishNeuron } from "../../program/dense-layer.js";
import type { Program } from "../../program/program.js";
import { VectorCode } from "../../program/vector-code.js";
import { typeNames } from "./prelude.js";
import { indent } from "./print-statements.js";
import { type LaneRoutines, printVectors } from "./print-vectors.js";

/**
 * Eight sums keep two multiply-add units busy, and leave registers for the last tile's activations, whose divisions
 * then overlap the next tile's sums. Twelve sums were slower, and so was a reciprocal estimate in place of dividing.
 */
export const TILE_NEURONS = 2;
const TILE_VECTORS = 4;
/** A layer with no more inputs has no loop over them. */
const UNROLLED_INPUTS = 16;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

/** A loop over the tiles that hold the neurons from `first` to `end`, for the members at `at`. */
function printTiles(
  program: Program,
  layer: DenseLayer,
  [first, end]: readonly [number, number],
  laneRoutines: LaneRoutines,
): string[] {
  const { columnBytes, vectorBytes } = program;
  const { format, inputSize } = layer;
  const { float, suffix } = typeNames(format);
  const neurons = Math.min(program.target.tileNeurons, end - first);
  const [rows, ways] = [upTo(neurons), upTo(TILE_VECTORS)];
  const finish = new VectorCode(program, format);
  for (const row of rows) {
    finishNeuron(finish, layer, row, finish.register(`sum${row}`));
  }
  const sum = (row: number, way: number): string => `sum${row}_${way}`;
  const accumulate = [
    `${float} ${rows.map((row) => `w${row} = SPLAT${suffix}(w[${neurons} * i + ${neurons + row}])`).join(", ")}, x;`,
    ...ways.flatMap((way) => [
      `x = AT(${float}, m + at + i * ${columnBytes} + ${layer.inputs + way * vectorBytes});`,
      rows.map((row) => `${sum(row, way)} = FMA${suffix}(x, w${row}, ${sum(row, way)});`).join(" "),
    ]),
  ];
  return [
    `for (ptrdiff_t row = ${first}; row < ${end}; row += ${neurons}) {`,
    ...indent([
      `const ${format.cell}_cell *w = &AT(${format.cell}, m + ${layer.weights}) + row * ${inputSize + 1};`,
      `for (ptrdiff_t at = 0; at < end; at += ${TILE_VECTORS * vectorBytes}) {`,
      ...indent([
        ...rows.map(
          (row) =>
            `${float} ${ways.map((way) => `${sum(row, way)} = ${way ? sum(row, 0) : `SPLAT${suffix}(w[${row}])`}`).join(", ")};`,
        ),
        `#pragma GCC unroll ${inputSize <= UNROLLED_INPUTS ? UNROLLED_INPUTS : 4}`,
        `for (ptrdiff_t i = 0; i < ${inputSize}; i++) {`,
        ...indent(accumulate),
        "}",
        `unsigned char *here = m + at + row * ${columnBytes};`,
        ...printVectors(finish, TILE_VECTORS, laneRoutines),
      ]),
      "}",
    ]),
    "}",
  ];
}

export function printDense(program: Program, layer: DenseLayer, laneRoutines: LaneRoutines): string[] {
  const whole = layer.outputSize - (layer.outputSize % program.target.tileNeurons);
  const parts: [number, number][] = [
    [0, whole],
    [whole, layer.outputSize],
  ];
  return parts.flatMap((part) => (part[0] < part[1] ? printTiles(program, layer, part, laneRoutines) : []));
}
