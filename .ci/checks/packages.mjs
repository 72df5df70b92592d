// Checks what users install, in empty folders outside the checkout: the tarballs, single packages, and the repository
// through git. It works on a copy of the files that git would take, so that no stale build can make it pass.
// Name parts to run only those: node .ci/checks/packages.mjs [tarballs] [git] [changesets]
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { tmpdir } from "node:os";
import { basename, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { publicPackages, readManifest, root, withDependencies } from "../../scripts/workspace.mjs";

const scratch = mkdtempSync(join(tmpdir(), "deep-euler-packages-"));
const repository = join(scratch, "repository");
const tool = (name) => join(root, "node_modules/.bin", name);
// As in a user's shell: nothing inherited from a script that a package manager started.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_)|INIT_CWD)/.test(name)),
);

function run(cwd, command, args, expectedStatus = 0) {
  const { status, error, stdout, stderr } = spawnSync(command, args, {
    cwd,
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 26,
  });
  assert.equal(status, expectedStatus, `${command} ${args.join(" ")}\n${error ?? ""}${stdout}${stderr}`);
  return { stdout, stderr };
}

function step(title, action) {
  const start = performance.now();
  const result = action();
  console.log(`${title}: ${((performance.now() - start) / 1000).toFixed(0)} s`);
  return result;
}

function copyRepository() {
  const files = run(root, "git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]).stdout.split("\0");
  for (const file of files) if (file && existsSync(join(root, file))) cpSync(join(root, file), join(repository, file));
  run(repository, "git", ["init", "--initial-branch=main"]);
  run(repository, "git", ["add", "--all"]);
  run(repository, "git", ["-c", "user.name=CI", "-c", "user.email=ci@example.com", "commit", "--message=Copy"]);
}

function install(name, specs) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  run(folder, "npm", ["install", "--no-audit", "--no-fund", ...specs]);
  return folder;
}

function filesUnder(folder) {
  return readdirSync(folder, { recursive: true }).map((file) => join(folder, file));
}

/** The names of all installed packages, after checking that none could download or compile anything. */
function installedPackages(folder) {
  const files = filesUnder(join(folder, "node_modules"));
  assert.deepEqual(
    files.filter((file) => /\.node$|binding\.gyp$/.test(file)),
    [],
    "native addons",
  );
  const homes = files.filter((file) => /node_modules\/(@[^/]+\/)?[^/.@][^/]*$/.test(file));
  const manifests = homes.map(readManifest);
  const scripted = manifests.filter(({ scripts }) => scripts?.preinstall || scripts?.install || scripts?.postinstall);
  assert.deepEqual(
    scripted.map(({ name }) => name),
    [],
    "install scripts",
  );
  return manifests.map(({ name }) => name).sort();
}

/** Trains and solves through workers, the SIMD kernel and TensorFlow.js, none of which survive careless packaging. */
function tryCommand(folder) {
  const command = (line, status) => run(folder, join(folder, "node_modules/.bin/deep-euler"), line.split(" "), status);
  writeFileSync(join(folder, "logistic.ode"), "x' = x*(1 - x)\ninit x=0.2\n@ total=4\n");
  const train = "train logistic.ode --vary x=0.1..0.3 --step 1";
  command(`${train} --out logistic.onnx --report train.html`);
  assert.match(readFileSync(join(folder, "train.html"), "utf8"), /<svg/);
  assertLogistic(command("solve logistic.ode --corrector logistic.onnx").stdout.trim().split(",").at(-1));
  const solve = "solve logistic.ode --corrector logistic.onnx --backend";
  assertLogistic(command(`${solve} tfjs`).stdout.trim().split(",").at(-1));
  const ensemble =
    "ensemble logistic.ode --vary x=0.1..0.3 --count 500000 --corrector logistic.onnx --threads 2 --json";
  const { count, failures, backend, threads } = JSON.parse(command(ensemble).stdout);
  assert.deepEqual({ count, failures, backend, threads }, { count: 500_000, failures: 0, backend: "simd", threads: 2 });
  assert.match(command(`${train} --trainer tfjs --iterations 3 --out tfjs.onnx`).stderr, /ran on its wasm backend/);
  assert.match(command(`${solve} onnxruntime`, 2).stderr, /npm install .*onnxruntime-node/);
  command("demo");
  const few = "ensemble logistic.ode --vary x=0.1..0.3 --count 100";
  command(`${few} --method rosenbrock --measure top=max(x) --out rows.parquet`);
  assert.match(command(`${few} --backend native`, 2).stderr, /npm install .*koffi/);
  command("export logistic.ode --corrector logistic.onnx --out logistic.c");
  const rows = [1, 2, 3, 4].map((t) => `${t},${1 / (1 + 9 * Math.exp(-t))}\n`);
  writeFileSync(join(folder, "growth.csv"), `t,x\n${rows.join("")}`);
  const { estimates } = JSON.parse(command("fit logistic.ode --data growth.csv --free x --json").stdout);
  assert.ok(Math.abs(estimates.x - 0.1) < 1e-6, `x(0) = ${estimates.x}`);

  // The checkout's copy stands in for the user's `npm install onnxruntime-node`, to save a large download.
  const runtime = join(root, "packages/lte-onnx/node_modules/onnxruntime-node");
  run(folder, "ln", ["-s", runtime, "node_modules/onnxruntime-node"]);
  assertLogistic(command(`${solve} onnxruntime`).stdout.trim().split(",").at(-1));
}

/** Plain Euler is off by 0.02 here. */
function assertLogistic(printed) {
  const error = Math.abs(Number(printed) - 1 / (1 + 4 * Math.exp(-4)));
  assert.ok(error < 1e-4, `x(4) = ${printed}`);
}

function checkContents(home) {
  const { name, dependencies = {}, peerDependencies = {} } = readManifest(home);
  for (const file of ["LICENSE", "README.md"]) assert.ok(existsSync(join(home, file)), `${name} has no ${file}`);
  const files = filesUnder(join(home, "dist"));
  assert.deepEqual(
    files.filter((file) => /\.(test|fixture)\./.test(file)),
    [],
    `${name} ships tests`,
  );
  const code = files.filter((file) => /\.[jt]s$/.test(file)).map((file) => readFileSync(file, "utf8"));
  const specifiers = code
    .join("\n")
    .matchAll(/(?:^(?:import|export) .*from |^import |\bimport\()"((?:@[^/"]+\/)?[^/".][^/"]*)/gm);
  const imported = new Set([...specifiers].map((match) => match[1]).filter((found) => !isBuiltin(found)));
  const needed = [...imported].filter((found) => found !== name && !(found in peerDependencies));
  assert.deepEqual(Object.keys(dependencies).sort(), needed.sort(), `${name} must depend on just what it imports`);
}

/** Every entry point of these packages loads, and its types compile for a user who has installed no other types. */
function checkEntryPoints(folder, manifests) {
  const entries = manifests.flatMap(({ name, exports = {} }) =>
    Object.keys(exports).map((subpath) => `${name}${subpath.slice(1)}`),
  );
  const imports = entries.map((entry, i) => `export * as entry${i} from "${entry}";`).join("\n");
  for (const file of ["entries.js", "entries.ts"]) writeFileSync(join(folder, file), imports);
  run(folder, process.execPath, ["entries.js"]);
  run(folder, tool("tsc"), ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "entries.ts"]);
}

function checkTarballs() {
  step("npm run pack", () => run(repository, "npm", ["run", "pack"]));
  const packed = readdirSync(join(repository, "tarballs")).map((file) => join(repository, "tarballs", file));
  const tarball = (name) => packed.find((file) => basename(file).startsWith(`deep-euler-${basename(name)}-`));
  const packages = publicPackages().map(({ manifest }) => manifest);
  step("publint and are-the-types-wrong", () => {
    for (const { name, exports } of packages) {
      run(scratch, tool("publint"), ["run", "--strict", tarball(name)]);
      if (exports) run(scratch, tool("attw"), ["--profile", "esm-only", tarball(name)]);
    }
  });

  const all = step("Installing all the tarballs", () => install("all", packed));
  step("Their contents", () => {
    installedPackages(all);
    for (const { name } of packages) checkContents(join(all, "node_modules", name));
    checkEntryPoints(all, packages);
  });
  step("Their command", () => tryCommand(all));

  const problem = "{ f: (t, y, dydt) => { dydt[0] = y[0] * (1 - y[0]); }, states: ['x'], y0: [0.2], t1: 4 }";
  const solveIn = (folder, setUp, options) => {
    const script = `import { solve } from "@deep-euler/ode-core"; ${setUp}
      console.log(solve(${problem}, ${options}).y.at(-1)[0]);`;
    assertLogistic(run(folder, process.execPath, ["--input-type=module", "--eval", script]).stdout);
  };
  step("ode-core alone", () => {
    const folder = install("core", [tarball("ode-core")]);
    assert.deepEqual(installedPackages(folder), ["@deep-euler/ode-core"]);
    solveIn(folder, "", "{ rtol: 1e-8 }");
  });
  step("A saved corrector on ode-core, deep-stepper and lte-onnx", () => {
    const names = ["@deep-euler/deep-stepper", "@deep-euler/lte-onnx", "@deep-euler/ode-core"];
    const folder = install("inference", names.map(tarball));
    assert.deepEqual(
      installedPackages(folder).filter((name) => /deep-euler|tensorflow|onnxruntime/.test(name)),
      names,
    );
    cpSync(join(all, "logistic.onnx"), join(folder, "logistic.onnx"));
    const setUp = `import { readFileSync } from "node:fs";
      import { euler } from "@deep-euler/ode-core";
      import { deepStepper } from "@deep-euler/deep-stepper";
      import { readCorrector } from "@deep-euler/lte-onnx";
      const corrector = readCorrector(readFileSync("logistic.onnx"));`;
    solveIn(folder, setUp, "{ method: deepStepper(euler, corrector, { guard: 'error' }), step: 1 }");
  });
  step("Each library, and all its subpaths, with only what it needs", () => {
    for (const manifest of packages.filter(({ exports }) => exports)) {
      const folder = install(basename(manifest.name), withDependencies(manifest.name).map(tarball));
      checkEntryPoints(folder, [manifest]);
    }
  });
}

function checkGit() {
  const folder = step("Installing from git", () => install("git", [`git+${pathToFileURL(repository)}`]));
  installedPackages(folder);
  step("Its command", () => tryCommand(folder));
  step("Installing from git with --global", () => {
    const prefix = join(scratch, "global");
    run(scratch, "npm", ["install", "--global", "--prefix", prefix, `git+${pathToFileURL(repository)}`]);
    const { stdout } = run(folder, join(prefix, "bin/deep-euler"), [
      "solve",
      "logistic.ode",
      "--corrector",
      "logistic.onnx",
    ]);
    assertLogistic(stdout.trim().split(",").at(-1));
  });
}

/** Changes versions, so it comes last. */
function checkChangesets() {
  writeFileSync(join(repository, ".changeset/check.md"), '---\n"@deep-euler/ode-core": patch\n---\n\nA check.\n');
  if (!existsSync(join(repository, "node_modules"))) run(repository, "ln", ["-s", join(root, "node_modules")]);
  step("changeset version", () => run(repository, tool("changeset"), ["version"]));
  const versions = publicPackages().map(({ folder, manifest }) => {
    const { version } = readManifest(join(repository, relative(root, folder)));
    assert.notEqual(version, manifest.version, `${manifest.name} kept its version`);
    return version;
  });
  assert.equal(new Set(versions).size, 1, `the packages must share one version: ${versions}`);
}

const parts = { tarballs: checkTarballs, git: checkGit, changesets: checkChangesets };
const chosen = process.argv.slice(2);
try {
  for (const name of chosen) assert.ok(name in parts, `The parts are ${Object.keys(parts).join(", ")}.`);
  copyRepository();
  for (const [name, check] of Object.entries(parts)) if (chosen.length === 0 || chosen.includes(name)) check();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
