import type { DenseLayer, Program } from "../../program/program.js";
import { type Value, VectorCode } from "../../program/vector-code.js";

const upTo = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

/**
 * Successive layers as straight-line code that spells out `ways` vectors of members. The values between the layers go
 * through a few vectors of memory, and their columns are left alone.
 */
export function unrollLayers(program: Program, layers: readonly DenseLayer[], ways: number): VectorCode {
  const { format } = layers[0];
  const { tileNeurons } = program.target;
  const code = new VectorCode(program, format);
  const place = (first: number, column: number, way: number): number =>
    first + column * program.columnBytes + way * program.vectorBytes;
  let parked: Value[][] | undefined;
  for (const layer of layers) {
    const { inputSize, outputSize, inputs, outputs, starts, base } = layer;
    const results: Value[][] = [];
    for (let first = 0; first < outputSize; first += tileNeurons) {
      const rows = upTo(Math.min(tileNeurons, outputSize - first));
      const weight = (row: number, position: number): Value =>
        code.broadcast(layer.weights + (first * (inputSize + 1) + position * rows.length + row) * format.bytes);
      const plus = (value: Value, columns: number | undefined, row: number, way: number): Value =>
        columns === undefined ? value : code.add(value, code.reload(place(columns, first + row, way)));
      let sums = rows.map((row) => upTo(ways).map((way) => plus(weight(row, 0), starts, row, way)));
      for (const i of upTo(inputSize)) {
        const x = upTo(ways).map((way) => (parked ? code.unpark(parked[i][way]) : code.reload(place(inputs, i, way))));
        sums = rows.map((row) => sums[row].map((sum, way) => code.add(sum, code.mul(x[way], weight(row, i + 1)))));
      }
      for (const row of rows) {
        const finish = (sum: Value, way: number): Value => plus(layer.activate(code, sum), base, row, way);
        if (layer !== layers.at(-1)) results.push(sums[row].map((sum, way) => code.park(finish(sum, way))));
        else
          for (const [way, sum] of sums[row].entries()) code.store(place(outputs, first + row, way), finish(sum, way));
      }
    }
    parked = results;
  }
  return code;
}
