// Builds ONNX files and workbooks that the project's own writers would refuse to make.
import { createRequire } from "node:module";

const { zipSync } = createRequire(new URL("../../../packages/lte-dataset/", import.meta.url))("fflate");

function varint(value) {
  const bytes = [];
  for (let rest = value; bytes.length === 0 || rest > 0; rest = Math.floor(rest / 128)) {
    bytes.push((rest % 128) + (rest >= 128 ? 128 : 0));
  }
  return Buffer.from(bytes);
}

/** A protobuf field that holds a number, or else text, bytes or other fields. */
function field(number, ...parts) {
  if (typeof parts[0] === "number") return Buffer.concat([varint(8 * number), varint(parts[0])]);
  const body = Buffer.concat(parts.flat().map((part) => (typeof part === "string" ? Buffer.from(part) : part)));
  return Buffer.concat([varint(8 * number + 2), varint(body.length), body]);
}

const node = (operator, inputs, output, ...attributes) =>
  field(
    1,
    inputs.map((name) => field(1, name)),
    field(2, output),
    field(4, operator),
    attributes,
  );

const matrix = (name, rows, columns) =>
  field(5, field(1, rows), field(1, columns), field(2, 1), field(8, name), field(9, Buffer.alloc(4 * rows * columns)));

function port(number, name, batch) {
  const shape = field(2, field(1, batch ? field(1, batch) : field(2, "rows")), field(1, field(1, 1)));
  return field(number, field(1, name), field(2, field(1, field(1, 1), shape)));
}

function model(parts, output, batch) {
  const graph = field(7, parts, field(2, "graph"), port(11, "x0", batch), port(12, output, batch));
  return Buffer.concat([field(1, 8), field(8, field(2, 13)), graph]);
}

/** A tanh network with one input, one output and these hidden layers. */
export function network(hidden, { batch } = {}) {
  const sizes = [1, ...hidden, 1];
  const layers = sizes
    .slice(1)
    .flatMap((size, k) => [
      matrix(`w${k}`, sizes[k], size),
      node("MatMul", [`x${k}`, `w${k}`], `z${k}`),
      node("Tanh", [`z${k}`], `x${k + 1}`),
    ]);
  return model(layers, `x${sizes.length - 1}`, batch);
}

export function chainOfNodes(count) {
  return model(
    Array.from({ length: count }, (_, k) => node("Identity", [`x${k}`], `x${k + 1}`)),
    `x${count}`,
  );
}

export function nestedGraphs(depth) {
  let inner = node("Identity", ["x0"], "y");
  for (let level = 0; level < depth; level++) {
    inner = node("If", ["x0"], "y", field(5, field(1, "then_branch"), field(20, 5), field(6, inner)));
  }
  return model([inner], "y");
}

export function manyFields(count) {
  return Buffer.concat([network([]), Buffer.alloc(2 * count, field(5, 1))]);
}

export function largeTensor(numbers) {
  return model([matrix("w", 1, numbers), node("Identity", ["x0"], "y")], "y");
}

/** A corrector of y' = −y with these additions to its description. */
export function corrector(info) {
  const description = { base: { name: "euler", order: 1 }, inputs: ["y"], source: "imported", ...info };
  const entry = (key, value) => field(14, field(1, `deep_euler.${key}`), field(2, value));
  return Buffer.concat([network([]), entry("format_version", "1"), entry("info", JSON.stringify(description))]);
}

/** A workbook whose one cell lies in column CV, the hundredth, of this row. */
export function sparseWorkbook(row) {
  const sheet = `<worksheet><sheetData><row r="${row}"><c r="CV${row}"><v>1</v></c></row></sheetData></worksheet>`;
  return zipSync({ "[Content_Types].xml": Buffer.from("<Types/>"), "xl/worksheets/sheet1.xml": Buffer.from(sheet) });
}
