// Trains a corrector on the states of one simulation, and judges it on another against exported classical solvers.
//   node examples/reaction-diffusion/run.mjs [FOLDER]
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const folder = process.argv[2] ?? mkdtempSync(join(tmpdir(), "reaction-diffusion-"));
mkdirSync(folder, { recursive: true });
const run = (program, ...args) =>
  execFileSync(program, args, { cwd: folder, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
const deepEuler = (command, flags) =>
  run(process.execPath, beside("../../apps/cli/dist/main.js"), command, beside("kinetics.ode"), ...flags.split(" "));

const [TRAINING_SEED, TEST_SEED] = ["1", "2"];
const SPECIES = 3;
const ROUNDS = 3;
const CLASSICAL = [
  ...["0.1", "0.05", "0.025"].map((step) => `--step ${step}`),
  ...["1e-3", "1e-4", "1e-5"].map((tolerance) => `--rtol ${tolerance} --atol ${tolerance}`),
].map((flags) => `--method rosenbrock --precision float32 ${flags}`);

/** Builds the simulation around one exported solver. */
function buildHost(name, flags) {
  deepEuler("export", `${flags} --out ${name}.c`);
  run("cc", "-O2", "-march=native", "-o", name, beside("host.c"), `${name}.c`, "-lm");
  return (seed, ...more) => {
    const [nanoseconds, fallbacks] = run(`./${name}`, seed, "field.bin", ...more)
      .split(" ")
      .map(Number);
    return {
      nanoseconds,
      fallbacks,
      field: new Float64Array(Uint8Array.from(readFileSync(join(folder, "field.bin"))).buffer),
    };
  };
}

/** The largest error of any cell at any saved time, relative to that species' largest value. */
function fieldError(field, truth) {
  const sizes = Array(SPECIES).fill(0);
  for (const [i, value] of truth.entries()) sizes[i % SPECIES] = Math.max(sizes[i % SPECIES], Math.abs(value));
  return truth.reduce((most, value, i) => Math.max(most, Math.abs(field[i] - value) / sizes[i % SPECIES]), 0);
}

const accurate = buildHost("accurate", "--method rosenbrock --rtol 1e-9 --atol 1e-9");
accurate(TRAINING_SEED, "states.csv");
deepEuler("train", "--starts states.csv --out kinetics.onnx");

const truth = accurate(TEST_SEED).field;
const hosts = ["--corrector kinetics.onnx", ...CLASSICAL].map((flags, i) => ({
  flags,
  host: buildHost(`solver-${i}`, flags),
  runs: [],
}));
for (let round = 0; round < ROUNDS; round++) for (const { host, runs } of hosts) runs.push(host(TEST_SEED));

console.log(
  "| Flags of `export` | Error of the field | Time for a cell and step | Fell back |\n| --- | --- | --- | --- |",
);
for (const { flags, runs } of hosts) {
  const [{ field, fallbacks }, time] = [runs[0], Math.min(...runs.map(({ nanoseconds }) => nanoseconds))];
  const share = flags.includes("corrector") ? `${(100 * fallbacks).toFixed(2)}%` : "–";
  console.log(`| \`${flags}\` | ${fieldError(field, truth).toExponential(1)} | ${time.toFixed(1)} ns | ${share} |`);
}
