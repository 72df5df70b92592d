// Builds the native TensorFlow engine as users do, outside node_modules, and runs the contracts and the command on it.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "deep-euler-tensorflow-"));
const binary = join(folder, "tfjs_binding.node");
const env = { ...process.env, DEEP_EULER_TFJS_BINDING: binary };

function node(words, stdio = "pipe") {
  const result = spawnSync(process.execPath, words, { cwd: root, env, encoding: "utf8", stdio });
  assert.equal(result.status, 0, `node ${words.join(" ")} failed:\n${result.stderr ?? ""}`);
  return result;
}

/** Says at the end whether the process has loaded the binary. */
const WATCH = `process.on("exit", () => {
  if (process.report.getReport().sharedObjects.includes(process.env.DEEP_EULER_TFJS_BINDING)) console.error("loaded the binary");
});`;
const command = (line, ...more) =>
  node([
    "--import",
    `data:text/javascript,${encodeURIComponent(WATCH)}`,
    "apps/cli/dist/main.js",
    ...line.split(" "),
    ...more,
  ]);
const lastRow = ({ stdout }) => stdout.trim().split("\n").at(-1).split(",").map(Number);

try {
  node(["scripts/build-tensorflow.mjs", "--prefix", join(folder, "conda"), "--out", binary], "inherit");
  const suites = ["tests/src/trainer-contract", "tests/src/backend-contract", "packages/lte-trainer/src/tfjs/engine"];
  node(
    ["node_modules/vitest/vitest.mjs", "run", ...suites, "--testNamePattern", "^(?!the .?native.? backend)"],
    "inherit",
  );

  const model = "lotka-volterra --to 2";
  const train = `train ${model} --vary prey=1.5..2.5 --step 0.1 --samples 600 --trainer tfjs --engine node --iterations 20`;
  for (const [hidden, native] of [
    ["16", false],
    ["128,128", true],
  ]) {
    const corrector = join(folder, `${hidden}.onnx`);
    assert.match(
      command(`${train} --hidden ${hidden} --out`, corrector).stderr,
      /ran on @tensorflow\/tfjs-node, as asked/,
    );
    const [js, tfjs] = ["js", "tfjs"].map((backend) =>
      command(`solve ${model} --backend ${backend} --corrector`, corrector),
    );
    assert.equal(
      tfjs.stderr.includes("loaded the binary"),
      native,
      `--backend tfjs took the wrong engine for ${hidden}`,
    );
    const off = (solution, truth) =>
      Math.max(...lastRow(solution).map((value, i) => Math.abs(value - lastRow(truth)[i])));
    assert.ok(off(tfjs, js) < 1e-5, "--backend tfjs differs from js");
    const truth = command(`solve ${model}`);
    assert.ok(
      5 * off(tfjs, truth) < off(command(`solve ${model} --method euler --step 0.1`), truth),
      "the corrector should beat Euler",
    );
  }
  console.log("The command trains and solves on the native engine.");
} finally {
  rmSync(folder, { recursive: true, force: true });
}
