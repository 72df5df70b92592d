// Every model in Debian's xppaut package must either agree with XPPAUT over a short span or be refused by name.
// So must lists that cover the operators, functions, events and tables, and the docs must give today's counts.
// With a folder as its argument, it sorts that folder's models in the same way.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { solve } from "../../packages/ode-core/dist/index.js";
import { ModelError, parseModel } from "../../packages/ode-lang/dist/index.js";
import { tableReader } from "../../packages/ode-lang/dist/node/index.js";

const steps = 200;
// XPPAUT keeps its results in single precision.
const tolerance = 1e-6;
// It places an event on the straight line across its step.
const toleranceAfterEvent = 1e-4;

const formulas = `2^3^2 -2^2 2**3 2*3<4 -1<0 2^2<3 3<2^2 3>2>1 1+2>=2 2<=2 1+1==2 1|0*0 1+1&0 0&1+1 1|1+1 2&3 not(0)+1
  not(2)*0 not(0)<2 8/4/2 1-2-3 2*if(0)then(2)else(3)^2 heav(0) heav(-x) sign(0) sign(-x) flr(-x) abs(-x) mod(-1,3)
  mod(5,-3) mod(-5,-3) min(x,1) max(x,1) sqrt(x) exp(x) ln(x) log(x) log10(x) sin(x) cos(x) tan(x) asin(x) acos(x)
  atan(x) atan2(x,-2) sinh(x) cosh(x) tanh(x) erf(x) erfc(3*x) lgamma(x) besselj(1.7,9*x) besselj(-3,50*x)
  bessely(2,x) x^2.5 x^(-3) x^x pi sum(1.7,3.7)of(i'*x) sum(3,1)of(1) 1.e1 .5E-1`.split(/\s+/);

// Each follows x'=1 and y'=0, and happens within the span, which is 1.
const events = [
  "global 1 x-.6013 {x=5;y=x}",
  "global 1 x-.6013 {x=5}\nglobal 1 x-.6013 {y=x}",
  "global -1 .3013-x {x=0;y=y+1}\nglobal -1 x-.2013 {y=2*y}",
  "par a=1\n!b=2*a\nglobal 1 x-.3013 {a=5;y=a}\nglobal 1 t-.6013 {y=y+b}",
  "global 1 x-.6013 {y=3}\nglobal 1 y-1 {x=7}\nglobal 0 x-6 {y=9}",
  "par a=2\nglobal 0 t {y=3*a}",
  "global 1 (x-.3013)*heav(t-.5) {y=1}\nglobal 1 (x-.7013)*heav(t-.5) {y=y+2}",
  "global 1 (x-.6013)*heav(.4013-t) {y=1}\nglobal 1 x>.5013 {y=2}\nglobal 1 t {y=3}",
];

const tableFiles = {
  "line.tab": "5\n0\n.8\n0\n1\n8\n-2\n3\n",
  "steps.tab": "i5\n0\n.8\n0\n1\n8\n-2\n3\n",
};
const tables = `x'=1\npar k=2\ntable f % 4 0 .9 k*t^2\ntable g line.tab\ntable h steps.tab
  aux a=f(2*x-.5013)\naux b=g(2*x-.5013)\naux c=h(2*x-.5013)`.replace(/^ +/gm, "");

const folder = mkdtempSync(join(tmpdir(), "xppaut-"));

const withoutNotes = (text) => text.split(/^\s*d(?:one)?\s*$/im)[0];

/** This version cuts names to 10 letters, so longer ones are renamed for it. */
function withShortNames(text) {
  const names = [...new Set(text.toLowerCase().match(/\b[a-z]\w{10,}/g))];
  const defined = names.filter((name) => new RegExp(`^(?!@)([^#\\n]*[\\s,])?${name}\\s*[=(']`, "im").test(text));
  return defined.reduce(
    (renamed, name, k) => renamed.replace(new RegExp(`\\b(d?)${name}\\b`, "gi"), `$1long${k}_`),
    text,
  );
}

/** XPPAUT's rows, or undefined if it rejects the file too. */
function runXppaut(text, files = {}) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  // Named sets and "only" would change which files and columns it writes. Of two settings, the last counts.
  // Boundary conditions play no part, and this version refuses a surplus of them, as it does a space before "=".
  const skipped = /^(set|only|bdry|bndry|b) (?!=)(.*\\\n)*.*$/gim;
  const body = withoutNotes(text)
    .replace(skipped, "")
    .replace(/bell=off/gi, "bell=0")
    .replaceAll("\t", " ")
    .replace(/ +=/g, "=");
  writeFileSync(join(folder, "model.ode"), `${body}\n@ output=output.dat\ndone\n`, "latin1");
  const output = join(folder, "output.dat");
  rmSync(output, { force: true });
  const run = spawnSync("xppaut", ["model.ode", "-silent"], { cwd: folder, timeout: 20_000 });
  if (run.error) throw run.error;
  if (!existsSync(output)) return undefined;
  const rows = readFileSync(output, "utf8").trim().split("\n");
  return rows.map((row) => row.trim().split(/\s+/).map(Number));
}

/** A tenth of the file's step, or less where RK4 is unstable there. */
function solveStably(model, y0) {
  const { f, params, events, t0 } = model;
  for (let step = Math.min(model.outputStep ?? 0.05, 0.05) / 10; step > 1e-9; step /= 10) {
    // XPPAUT steps across switches, so here we do too.
    const problem = { f, params, events, y0, t0, t1: t0 + steps * step };
    const tEval = Array.from({ length: steps + 1 }, (_, k) => t0 + k * step);
    const [solution, finer] = [step, step / 2].map((h) => solve(problem, { method: "rk4", step: h, tEval }));
    const isClose = (value, k) => Math.abs(value - finer.y.at(-1)[k]) <= 0.01 * (1 + Math.abs(value));
    if (solution.success && solution.y.at(-1).every(isClose)) return { step, solution };
  }
  throw new Error("no step is stable");
}

/** The largest difference in any state or aux quantity, relative to that column's size. Both sides take RK4 steps. */
function compare(text, model, isMoved) {
  // A parameter that an event assigns is a state here, and no column there.
  const isParameter = (name) => new RegExp(`^ *p[a-z]* (.*[ ,])?${name} *=`, "im").test(text);
  const states = model.states.filter((name) => !model.events || !isParameter(name));
  const move = (value, k) => (k < states.length ? value + 0.02 * (2 + Math.sin(k)) : value);
  const movedStart = isMoved ? model.y0.map(move) : undefined;
  const { step, solution } = solveStably(model, movedStart ?? model.y0);
  const additions = [
    `@ meth=rungekutta,dt=${step},total=${steps * step},trans=${model.t0},nout=1,njmp=1,bound=1e30,tor_per=1e30`,
    ...(movedStart ? states.map((name, k) => `init ${name}=${movedStart[k]}`) : []),
  ];
  const theirs = runXppaut(withShortNames(`${withoutNotes(text)}\n${additions.join("\n")}`), model.files);
  if (!theirs || theirs.length <= steps) throw new Error(`XPPAUT gave ${theirs?.length ?? "no"} rows`);

  const p = Float64Array.from(Object.values(model.params));
  const ours = solution.t.map((t, row) => {
    const aux = new Float64Array(model.aux?.names.length ?? 0);
    model.aux?.evaluate(t, solution.y[row], aux, p);
    return [t, ...solution.y[row].slice(0, states.length), ...aux];
  });
  if (ours[0].length !== theirs[0].length) throw new Error(`${ours[0].length} columns, XPPAUT ${theirs[0].length}`);

  const names = ["t", ...states, ...(model.aux?.names ?? [])];
  const differences = names.map((name, column) => {
    const size = Math.max(1e-9, ...ours.map((row) => Math.abs(row[column])));
    const difference = Math.max(...ours.map((row, k) => Math.abs(row[column] - theirs[k][column]))) / size;
    const allowed = solution.events.length > 0 ? toleranceAfterEvent : tolerance;
    if (!(difference <= allowed)) throw new Error(`${name} differs by ${difference}`);
    return difference;
  });
  return Math.max(...differences);
}

const [given] = process.argv.slice(2);
const files = given
  ? readdirSync(given).flatMap((name) => (name.endsWith(".ode") ? [join(given, name)] : []))
  : execFileSync("dpkg", ["-L", "xppaut"], { encoding: "utf8" }).match(/^.*\.ode$/gm);

/** The warnings that stand for the deliberate differences which the docs list. */
const differenceWarning = /XPPAUT would (read only|give a stale|read a|skip)|XPPAUT reads only a number/;

function reasonToRefuse(error, text) {
  if (/table's file .* no such file/.test(error.message)) return "A table's file is missing";
  const feature = /^\S+ (.*?) \(.*\) are not supported/.exec(error.message)?.[1];
  return feature ?? (runXppaut(text) ? undefined : "Errors that XPPAUT rejects too");
}

const refusals = new Map();
const differing = [];
const failures = [];
let agreed = 0;
let worst = 0;
for (const file of files) {
  const name = basename(file);
  const text = readFileSync(file, "latin1").replace(/\r\n?/g, "\n");
  let model;
  try {
    model = parseModel(readFileSync(file), { file: name, readFile: tableReader(file) });
    // Many files start at rest, where any equations would agree.
    worst = Math.max(worst, compare(text, model, false), compare(text, model, true));
    agreed++;
  } catch (error) {
    const reason = error instanceof ModelError && reasonToRefuse(error, text);
    const warning =
      / differs by | columns, /.test(error.message) && model.warnings.find((one) => differenceWarning.test(one));
    if (reason) refusals.set(reason, [...(refusals.get(reason) ?? []), name]);
    else if (warning) differing.push(`${warning} (${error.message})`);
    else failures.push(`${name}: ${error.message}`);
  }
}

const ownModels = [
  `x'=-x/9\ninit x=.7\n${formulas.map((formula, k) => `aux q${k}=${formula}`).join("\n")}\n`,
  ...events.map((lines) => `x'=1\ny'=0\n${lines}\n`),
  tables,
];
for (const text of ownModels) {
  try {
    compare(text, parseModel(text, { readFile: (name) => tableFiles[name] }), false);
  } catch (error) {
    const fault = error.message.replace(/^q(\d+)/, (_, k) => formulas[k]);
    failures.push(`${JSON.stringify(text.slice(0, 120))}: ${fault}`);
  }
}
rmSync(folder, { recursive: true });

const refused = [...refusals.values()].flat().length;
const differ = differing.length > 0 ? `, ${differing.length} differ with a warning` : "";
const counts = `${agreed} agree${differ} and ${refused} are refused`;
console.log(`Of ${files.length} models, ${counts}. The largest difference is ${worst.toExponential(1)}.`);
for (const [reason, names] of refusals) console.log(`  ${reason}: ${names.length} (${names[0]})`);
for (const line of differing) console.log(`  ${line}`);
const docs = readFileSync(new URL("../../docs/model-files.md", import.meta.url), "utf8").replace(/\s+/g, " ");
if (!given && !docs.includes(counts)) failures.push(`docs/model-files.md should say "${counts}"`);
for (const failure of failures) console.error(failure);
process.exitCode = failures.length > 0 ? 1 : 0;
