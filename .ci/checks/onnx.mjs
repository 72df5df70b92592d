// Puts our corrector files to the official ONNX checker, from Debian's python3-onnx.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { activations } from "../../packages/deep-stepper/dist/index.js";
import { importCorrector, readCorrector, writeCorrector } from "../../packages/lte-onnx/dist/index.js";
import { builtinProblems } from "../../packages/ode-core/dist/index.js";

const EXPORT = `
import sys, numpy, onnx
from onnx import helper, numpy_helper, TensorProto
for operator in sys.argv[1:]:
    weights = [numpy_helper.from_array(numpy.linspace(-1, 1, 4, dtype="float32").reshape(2, 2), "w")]
    nodes = [helper.make_node("MatMul", ["x", "w"], ["z"]), helper.make_node(operator, ["z"], ["y"])]
    x, y = ([helper.make_tensor_value_info(name, TensorProto.FLOAT, [None, 2])] for name in "xy")
    onnx.save(helper.make_model(helper.make_graph(nodes, "plain", x, y, weights)), operator + ".plain")
`;

const CHECK = `
import json, sys, onnx
for path in sys.argv[1:]:
    model = onnx.load(path)
    onnx.checker.check_model(model, full_check=True)
    metadata = {entry.key: entry.value for entry in model.metadata_props}
    assert metadata["deep_euler.format_version"] == "1" and json.loads(metadata["deep_euler.info"])["inputs"], path
    onnx.helper.set_model_props(model, {**metadata, "author": "someone"})
    onnx.save(model, path + ".saved")
`;

const folder = mkdtempSync(join(tmpdir(), "deep-euler-onnx-"));
const python = (script, ...words) =>
  execFileSync("/usr/bin/python3", ["-c", script, ...words], { cwd: folder, stdio: "inherit" });

try {
  python(EXPORT, "Selu", "Erf");
  const problem = builtinProblems["lotka-volterra"];
  const [imported, foreign] = ["Selu", "Erf"].map((operator) =>
    importCorrector(readFileSync(join(folder, `${operator}.plain`)), {
      problem,
      base: "euler",
      inputs: problem.states,
    }),
  );
  assert.equal(foreign.foreign.operator, "Erf");

  const correctors = new Map(Object.entries({ imported, foreign }));
  const { inputSize, outputSize, weights, biases } = imported.network.layers[0];
  const layer = { inputSize, outputSize, weights, biases };
  for (const activation of Object.keys(activations)) {
    const layers = [layer, layer].map((one) => ({ ...one, activation }));
    correctors.set(activation, { ...imported, network: { ...imported.network, layers } });
  }
  for (const [name, corrector] of correctors) writeFileSync(join(folder, name), writeCorrector(corrector));

  python(CHECK, ...correctors.keys());
  for (const [name, corrector] of correctors) {
    const { info, network } = readCorrector(readFileSync(join(folder, `${name}.saved`)));
    assert.deepEqual([info, network], [corrector.info, corrector.network], `${name} changed when onnx saved it again`);
  }
  console.log(`${correctors.size} files pass the ONNX checker, and open again after the onnx package has saved them.`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
