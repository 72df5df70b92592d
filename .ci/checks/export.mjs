// Compiles exported C with GCC and Clang, runs it under the sanitizers against the library, and calls it from Python and Fortran.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "deep-euler-export-"));
const run = (program, args, input) =>
  execFileSync(program, args, { cwd: folder, encoding: "utf8", input, stdio: "pipe", maxBuffer: 2 ** 26 });
const deepEuler = (...args) => run(process.execPath, [inRepository("apps/cli/dist/main.js"), ...args]);
const words = (text) => text.trim().split(/\s+/);

const STRICT = ["-Wall", "-Wextra", "-Werror"];
const SANITIZED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
// Each compiler sees both vector widths, where the processor has the wider.
const BUILDS = [
  ["gcc", "-O2", "-std=c99", "-pedantic"],
  ["gcc", "-O1", "-march=native", ...SANITIZED],
  ["clang", "-O2", "-march=native"],
  ["clang", "-O0", ...SANITIZED],
];
const STATUSES = ["success", "fallback", "extrapolated", "non-finite", "step-too-small", "max-steps", "out-of-range"];
// The arrays are no longer than they must be, so that the sanitizer sees any step past them.
const CALLER = `#include <stdio.h>
#include <stdlib.h>
int model_advance(size_t, double *, const double *, double, double, unsigned char *);
static double *numbers(int count) {
  double *values = count ? malloc(sizeof(double) * count) : NULL;
  for (int i = 0; i < count; i++) if (scanf("%lf", values + i) != 1) exit(1);
  return values;
}
int main(void) {
  double *head = numbers(4);
  int count = head[0], states = head[1];
  double *y = numbers(count * states), *p = numbers(count * head[2]);
  unsigned char *status = malloc(count);
  if (model_advance(0, NULL, NULL, 0, 1, NULL)) return 1;
  model_advance(count, y, p, 0, head[3], status);
  for (int i = 0; i < count * states; i++) printf("%.17g %d\\n", y[i], status[i / states]);
  free(head), free(y), free(p), free(status);
}`;

/** Synthetic members, spread evenly and without pattern over the ranges. */
function spread(ranges, count) {
  const steps = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29].map(Math.sqrt);
  return Array.from({ length: count }, (_, m) =>
    ranges.map(([low, high], i) => low + (high - low) * (((m + 1) * steps[i]) % 1)),
  );
}

function check({ title, model, flags, states, params = {}, to, tolerance, statuses }) {
  const [names, size] = [[...Object.keys(states), ...Object.keys(params)], Object.keys(states).length];
  const members = spread([...Object.values(states), ...Object.values(params)], 501);
  writeFileSync(join(folder, "starts.csv"), [names, ...members].join("\n"));
  const common = [model, ...words(`${flags} --to ${to}`)];
  const [header, ...rows] = words(deepEuler("ensemble", ...common, "--starts", "starts.csv")).map((line) =>
    line.split(","),
  );
  const statusColumn = header.indexOf("status");
  const expected = rows.flatMap((row) =>
    row.slice(statusColumn - size, statusColumn).map((cell) => [Number(cell), row[statusColumn]]),
  );
  assert.deepEqual(
    new Set(expected.map(([, status]) => status)),
    new Set(statuses),
    `${title}: the cases that the members cover`,
  );

  const varied = Object.entries(params).flatMap(([name, [low, high]]) => ["--vary", `${name}=${low}..${high}`]);
  deepEuler("export", ...common, ...varied, "--name", "model", "--out", "model.c");
  const input = [
    members.length,
    size,
    names.length - size,
    to,
    ...members.flatMap((row) => row.slice(0, size)),
    ...members.flatMap((row) => row.slice(size)),
  ];
  for (const [compiler, ...options] of BUILDS) {
    run(compiler, [...options, ...STRICT, "-c", "model.c"]);
    const symbols = run("nm", ["model.o"]);
    if (!options.includes(SANITIZED[0]))
      assert.doesNotMatch(symbols, / [bBdDC] |alloc/, "no global state and no allocation");
    run(compiler, [...options, "model.o", "caller.c", "-o", "caller", "-lm"]);
    const lines = run("./caller", [], input.join(" ")).trim().split("\n").map(words);
    assert.deepEqual(
      lines.map(([, code]) => STATUSES[code]),
      expected.map(([, status]) => status),
    );
    const worst = Math.max(...expected.map(([value], i) => Math.abs(lines[i][0] - value) / (1 + Math.abs(value))));
    console.log(
      `${title}, ${compiler} ${options.slice(0, 3).join(" ")}: within ${worst.toExponential(1)} of the library`,
    );
    assert.ok(worst < tolerance);
  }
}

function checkCallers(model) {
  deepEuler("export", model, ...words("--vary a=0.8..1.2 --name lv --out lv.c"));
  const end = (settings) =>
    words(deepEuler("solve", model, "--rtol", "1e-10", ...settings.flatMap((one) => ["--set", one])))
      .at(-1)
      .split(",")
      .slice(1);
  const expected = [...end([]), ...end(["prey=1.5", "pred=0.8", "a=1.1"])];
  run("cc", words("-O2 -march=native -fPIC -c lv.c"));
  run("cc", words("-shared lv.o -o lv.so -lm"));
  run("gfortran", [
    inRepository("examples/export/caller.f90"),
    ...words("-ffpe-trap=invalid,zero,overflow lv.o -o fortran"),
  ]);
  for (const output of [run("python3", [inRepository("examples/export/caller.py"), "./lv.so"]), run("./fortran", [])]) {
    assert.equal(words(output).length, expected.length);
    for (const [i, value] of words(output).entries())
      assert.ok(Math.abs(value - expected[i]) < 1e-3, `${output} against ${expected}`);
  }
  console.log("Python and Fortran get the library's numbers.");
}

function checkExample() {
  const table = run(process.execPath, [inRepository("examples/reaction-diffusion/run.mjs"), "example"]);
  console.log(table);
  const errors = [...table.matchAll(/` \| (\S+) \|/g)].map(([, error]) => Number(error)).filter(Number.isFinite);
  assert.equal(errors.length, 7);
  assert.ok(Math.max(...errors) < 2e-2, "every solver should follow the simulation");
}

try {
  writeFileSync(join(folder, "caller.c"), CALLER);
  const [lotkaVolterra, duffing] = ["lotka-volterra", "duffing"].map((name) => inRepository(`examples/${name}.ode`));
  deepEuler("train", lotkaVolterra, ...words("--vary prey=1.5..2.5 --vary pred=0.75..1.25 --step 1 --out lv.onnx"));
  const around = { states: { prey: [1.2, 3.5], pred: [0.5, 1.5] }, statuses: ["success", "fallback"], tolerance: 1e-4 };
  check({ title: "Corrector", model: lotkaVolterra, flags: "--corrector lv.onnx", to: 24.5, ...around });
  const plain = { statuses: ["success"], tolerance: 1e-5 };
  check({
    title: "Stiff",
    model: inRepository("examples/robertson.ode"),
    flags: "--rtol 1e-7 --atol 1e-12",
    to: 40,
    states: { a: [0.5, 1], b: [0, 0], c: [0, 0.5] },
    params: { slow: [0.03, 0.05] },
    ...plain,
  });
  check({
    title: "Equal steps",
    model: duffing,
    flags: "--method rk4 --step 0.07",
    to: 5,
    states: { x: [0.5, 1.5], v: [-0.5, 0.5] },
    ...plain,
  });
  writeFileSync(
    join(folder, "functions.ode"),
    "table ramp % 5 0 4 t^2\nx' = heav(t - 1)*ramp(x) - x^1.5 + erf(y)\ny' = atan(x) - lgamma(2 + y) - max(y, 0.5)\ninit x=1\n",
  );
  check({
    title: "Functions",
    model: "functions.ode",
    flags: "--method dop853 --rtol 1e-9",
    to: 2,
    states: { x: [0.5, 1.5], y: [0.2, 1] },
    ...plain,
  });
  writeFileSync(join(folder, "spikes.ode"), "v' = drive - v\nn' = 0\npar drive=2\nglobal 1 v - 1 {v=0; n=n+1}\n");
  check({
    title: "Events",
    model: "spikes.ode",
    flags: "--method tsit5 --rtol 1e-9",
    to: 5,
    states: { v: [0, 0.9], n: [0, 0] },
    params: { drive: [0.5, 3] },
    ...plain,
  });
  checkCallers(lotkaVolterra);
  checkExample();
  assert.match(readFileSync(join(folder, "lv.c"), "utf8"), /^\/\*\n \* A solver for the model lotka-volterra/);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
