// Makes the trip in docs/pytorch.md, by that page's own commands, with Debian's python3-torch and with conda-forge's PyTorch.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));
const page = readFileSync(join(root, "docs/pytorch.md"), "utf8");
const block = (language) => page.match(new RegExp(`^\`\`\`${language}.*\\n([^]*?)^\`\`\`$`, "m"))[1];

const MODEL = "examples/lotka-volterra.ode";
const COMMANDS = 'deep-euler() { "$NODE" "$CLI" "$@"; }; python3() { "$PYTHON" "$@"; }';
const folder = mkdtempSync(join(tmpdir(), "deep-euler-pytorch-"));
const shell = (commands, python = "") =>
  execFileSync("bash", ["-e", "-c", `${COMMANDS}\n${commands}`], {
    cwd: folder,
    env: {
      ...process.env,
      NODE: process.execPath,
      CLI: join(root, "apps/cli/dist/main.js"),
      OMP_NUM_THREADS: "1",
      PYTHON: python,
    },
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });

const numbers = (csv) =>
  csv
    .trim()
    .split("\n")
    .slice(1)
    .flatMap((line) => line.split(",").map(Number));
const solve = (flags) => numbers(shell(`deep-euler solve ${MODEL} ${flags}`));

function distance(actual, expected) {
  assert.equal(actual.length, expected.length);
  return Math.max(...expected.map((value, i) => Math.abs(actual[i] - value)));
}

function makeTrip(python) {
  process.stdout.write(shell(block("sh"), python));
  const solution = numbers(readFileSync(join(folder, "solution.csv"), "utf8"));
  const error = distance(solution, solve("--method dop853 --rtol 1e-12 --atol 1e-12 --every 0.5"));
  console.log(`The imported corrector's largest error is ${error.toPrecision(2)}.`);
  assert.ok(error < 0.05, "the network should follow the orbit, on which plain Euler diverges");
  for (const backend of ["simd", "onnxruntime", "tfjs"]) {
    assert.ok(
      distance(solve(`--corrector corrector.onnx --backend ${backend}`), solution) < 1e-4,
      `${backend} differs from js`,
    );
  }
}

// conda-forge's onnxscript does not work on Python 3.14, where the example would take the earlier exporter.
const CURRENT = ["python=3.12", "pytorch-cpu>=2.9", "onnx", "onnxscript"];

try {
  for (const path of [MODEL, "examples/pytorch"]) cpSync(join(root, path), join(folder, path), { recursive: true });
  makeTrip("/usr/bin/python3");
  const prefix = join(folder, "conda");
  execFileSync(
    "micromamba",
    ["create", "-y", "-q", "-p", prefix, "--override-channels", "-c", "conda-forge", ...CURRENT],
    { stdio: "inherit" },
  );
  makeTrip(join(prefix, "bin/python"));
  assert.ok(
    existsSync(join(folder, "network.onnx.data")),
    "current PyTorch should have put the weights in a second file",
  );
} finally {
  rmSync(folder, { recursive: true, force: true });
}
