#!/usr/bin/env node
// Builds the native binary of @tensorflow/tfjs-node against conda-forge's libtensorflow, on Linux.
// The file stands alone: copy it into any project that has tfjs-node installed, and run it there.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const USAGE = `Usage: node build-tensorflow.mjs [--prefix DIR] [--out FILE]

  --prefix DIR  a conda environment with libtensorflow, which is created if it does not exist and must then stay
                (default: deep-euler/libtensorflow in your cache folder)
  --out FILE    write the binary here and leave node_modules alone; then set DEEP_EULER_TFJS_BINDING to FILE

It needs g++ (or $CXX), Node's headers, and micromamba, mamba or conda.`;

/** The release of conda-forge that is nearest to the 2.9 which tfjs-node 4.22 was written for. */
const LIBRARY = "libtensorflow=2.8.0=cpu*";
const NAPI_VERSION = 8;

const { env } = process;

class SetupError extends Error {}

const exists = (program) => spawnSync(program, ["--version"], { stdio: "ignore" }).status === 0;

function run(program, words, failure) {
  if (spawnSync(program, words, { stdio: ["ignore", 2, 2], env: { TF_CPP_MIN_LOG_LEVEL: "1", ...env } }).status !== 0)
    throw new SetupError(failure);
}

/** In the project of the current folder, or else in the clone that holds this script. */
function findPackage() {
  for (const from of [join(process.cwd(), "/"), fileURLToPath(new URL("../packages/lte-trainer/", import.meta.url))]) {
    try {
      return dirname(createRequire(from).resolve("@tensorflow/tfjs-node/package.json"));
    } catch (error) {
      if (error.code !== "MODULE_NOT_FOUND") throw error;
    }
  }
  throw new SetupError(
    'tfjs-node is not installed here. Run "npm install --ignore-scripts @tensorflow/tfjs-node@4.22.0".',
  );
}

function findNodeHeaders() {
  const roots = [env.npm_config_nodedir, dirname(dirname(realpathSync(process.execPath)))].filter(Boolean);
  const found = roots
    .map((root) => join(root, "include/node"))
    .find((folder) => existsSync(join(folder, "node_api.h")));
  if (found) return found;
  throw new SetupError(
    "Node's headers are not beside it. Install them (libnode-dev on Debian), or set npm_config_nodedir.",
  );
}

function installLibrary(prefix) {
  if (existsSync(join(prefix, "lib/libtensorflow.so"))) return;
  // Creating an environment would replace whatever is there.
  if (existsSync(prefix)) throw new SetupError(`${prefix} has no libtensorflow. Delete it, or give another --prefix.`);
  const conda = ["micromamba", "mamba", "conda"].find(exists);
  if (!conda) throw new SetupError("None of micromamba, mamba and conda is on the PATH. Install one of them.");
  console.error(`Installing ${LIBRARY} from conda-forge in ${prefix}.`);
  const words = ["create", "--yes", "--quiet", "--prefix", prefix, "--override-channels", "-c", "conda-forge", LIBRARY];
  run(conda, words, `${conda} could not install ${LIBRARY}.`);
}

function build({ prefix: given, out }) {
  if (process.platform !== "linux")
    throw new SetupError('This builds on Linux only. Elsewhere, use "npm install @tensorflow/tfjs-node".');
  const compiler = env.CXX ?? "g++";
  if (!exists(compiler)) throw new SetupError(`${compiler} is not on the PATH. Install it, or set CXX.`);
  const root = findPackage();
  const headers = findNodeHeaders();
  const prefix = resolve(given ?? join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), "deep-euler/libtensorflow"));
  installLibrary(prefix);

  const binary = resolve(out ?? join(root, `lib/napi-v${NAPI_VERSION}/tfjs_binding.node`));
  const partial = `${binary}.${process.pid}.node`;
  mkdirSync(dirname(binary), { recursive: true });
  try {
    const flags = [
      "-std=c++17",
      "-O1",
      "-shared",
      "-fPIC",
      `-DNAPI_VERSION=${NAPI_VERSION}`,
      "-DNODE_GYP_MODULE_NAME=tfjs_binding",
    ];
    const sources = ["tfjs_backend.cc", "tfjs_binding.cc"].map((name) => join(root, "binding", name));
    const lib = join(prefix, "lib");
    const link = [`-L${lib}`, "-ltensorflow", "-ltensorflow_framework", "-Xlinker", "-rpath", "-Xlinker", lib];
    run(
      compiler,
      [...flags, `-I${headers}`, `-I${join(prefix, "include")}`, ...sources, ...link, "-o", partial],
      "The binding did not compile.",
    );
    run(
      process.execPath,
      ["-e", "require(process.argv[1]).TF_Version.length", partial],
      "The binding compiled, but does not load.",
    );
    renameSync(partial, binary);
  } finally {
    rmSync(partial, { force: true });
  }
  const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  console.error(`Built the binary of tfjs-node ${version}: ${binary}`);
}

try {
  const text = { type: "string" };
  const { values } = parseArgs({ options: { prefix: text, out: text, help: { type: "boolean", short: "h" } } });
  if (values.help) console.log(USAGE);
  else build(values);
} catch (error) {
  const misused = error.code?.startsWith("ERR_PARSE_ARGS");
  if (!(error instanceof SetupError || misused || error.syscall)) throw error;
  console.error(`error: ${error.message}${misused ? `\n\n${USAGE}` : ""}`);
  process.exitCode = 2;
}
