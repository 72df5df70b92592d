// Goes past every limit that a src/limits.ts states, under a cap on memory and time: node .ci/checks/limits.mjs [NAME...]
// A limit fails the check if it has no trial in limits/trials.mjs, or if docs/limits.md does not give its value.
import { spawnSync } from "node:child_process";
import {
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { trials } from "./limits/trials.mjs";

const root = fileURLToPath(new URL("../..", import.meta.url));
const MEMORY_MEBIBYTES = 1024;
const CPU_SECONDS = 10;

async function statedLimits() {
  const owners = [...readdirSync(join(root, "packages")).map((name) => `packages/${name}`), "apps/cli"];
  const limits = new Map();
  for (const owner of owners) {
    const sources = readdirSync(join(root, owner, "src"), { recursive: true }).filter(
      (path) => basename(path) === "limits.ts",
    );
    for (const source of sources) {
      const exported = await import(pathToFileURL(join(root, owner, "dist", source.replace(/ts$/, "js"))).href);
      for (const [name, value] of Object.entries(exported)) {
        const prefix = `${basename(owner)}.${name === "limits" ? "" : `${name}.`}`;
        if (typeof value === "number") limits.set(prefix.slice(0, -1), value);
        else for (const [key, number] of Object.entries(value)) limits.set(prefix + key, number);
      }
    }
  }
  return limits;
}

function attempt({ files = {}, line, script, mebibytes = MEMORY_MEBIBYTES }) {
  const folder = mkdtempSync(join(tmpdir(), "deep-euler-limits-"));
  try {
    symlinkSync(join(root, "apps/cli/node_modules"), join(folder, "node_modules"));
    // A script ends as the command would, with status 2 for an InputError.
    const asCommand = `import { InputError } from "@deep-euler/ode-core";
      process.on("uncaughtException", (error) => { console.error(error.message); process.exit(error instanceof InputError ? 2 : 1); });`;
    for (const [name, content] of Object.entries({
      "decay.ode": "y'=-y\ninit y=1\n@ total=2\n",
      "script.mjs": asCommand + script,
      ...files,
    })) {
      writeFileSync(join(folder, name), typeof content === "number" ? "" : content);
      if (typeof content === "number") truncateSync(join(folder, name), content);
    }
    const words = script ? ["script.mjs"] : [join(root, "apps/cli/dist/main.js"), ...line.trim().split(" ")];
    // The cap is on data and not on address space, of which WebAssembly reserves gigabytes that it never touches.
    const capped = `ulimit -d ${mebibytes * 1024} -t ${CPU_SECONDS} -c 0 && exec "$@"`;
    const options = { cwd: folder, encoding: "utf8", timeout: 60_000, maxBuffer: 2 ** 24 };
    const ended = spawnSync("bash", ["-c", capped, "bash", process.execPath, ...words], options);
    return { ...ended, wrote: existsSync(join(folder, "out.onnx")) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const manual = readFileSync(join(root, "docs/limits.md"), "utf8");

function fault(name, value) {
  if (!trials[name]) return "has no trial in .ci/checks/limits/trials.mjs";
  const spellings = [value.toLocaleString("en-US"), `${value / 2 ** 20} MiB`];
  if (!spellings.some((text) => new RegExp(`\\s${text}\\s`).test(manual)))
    return `is ${spellings[0]}, which docs/limits.md does not say`;
  const trial = trials[name](value);
  const { status = 2, says = new RegExp(`\\b${value}\\b`), check } = trial;
  const ended = attempt(trial);
  const said = ended.stderr.trim().slice(-400);
  if (ended.status !== status) return `ended with ${ended.signal ?? `status ${ended.status}`}, not ${status}: ${said}`;
  if (/^\s+at /m.test(ended.stderr)) return `printed a stack trace: ${said}`;
  if (ended.wrote) return "left a file behind";
  return (check ? check(ended) : says.test(ended.stdout + ended.stderr))
    ? undefined
    : `did not show the limit: ${said}`;
}

const limits = await statedLimits();
const names =
  process.argv.length > 2 ? process.argv.slice(2) : [...new Set([...limits.keys(), ...Object.keys(trials)])];
let failures = 0;
for (const name of names) {
  const found = limits.has(name) ? fault(name, limits.get(name)) : "has a trial, but is no stated limit";
  if (found) console.error(`${name} ${found}`);
  if (found) failures++;
}
console.log(`${names.length - failures} of ${names.length} limits hold under the caps on memory and time.`);
process.exit(failures > 0 ? 1 : 0);
