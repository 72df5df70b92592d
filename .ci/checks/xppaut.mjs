// Every model in Debian's xppaut package must either agree with XPPAUT over a short span or be refused by name.
// So must a list of formulas that covers the operators and functions, and the docs must give today's counts.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { solve } from "../../packages/ode-core/dist/index.js";
import { ModelError, parseModel } from "../../packages/ode-lang/dist/index.js";

const steps = 200;
// XPPAUT keeps its results in single precision.
const tolerance = 1e-6;

const formulas = `2^3^2 -2^2 2**3 2*3<4 -1<0 2^2<3 3<2^2 3>2>1 1+2>=2 2<=2 1+1==2 1|0*0 1+1&0 0&1+1 1|1+1 2&3 not(0)+1
  not(2)*0 not(0)<2 8/4/2 1-2-3 2*if(0)then(2)else(3)^2 heav(0) heav(-x) sign(0) sign(-x) flr(-x) abs(-x) mod(-1,3)
  mod(5,-3) mod(-5,-3) min(x,1) max(x,1) sqrt(x) exp(x) ln(x) log(x) log10(x) sin(x) cos(x) tan(x) asin(x) acos(x)
  atan(x) atan2(x,-2) sinh(x) cosh(x) tanh(x) erf(x) erfc(3*x) lgamma(x) besselj(1.7,9*x) besselj(-3,50*x)
  bessely(2,x) x^2.5 x^(-3) x^x pi sum(1.7,3.7)of(i'*x) sum(3,1)of(1) 1.e1 .5E-1`.split(/\s+/);

const folder = mkdtempSync(join(tmpdir(), "xppaut-"));

/** XPPAUT's rows, or undefined if it rejects the file too. */
function runXppaut(text, additions = "") {
  // Named sets and "only" would change which files and columns it writes. Of two settings, the last counts.
  const body = text.split(/^\s*d(?:one)?\s*$/im)[0].replace(/^(set|only) (.*\\\n)*.*$/gim, "");
  writeFileSync(join(folder, "model.ode"), `${body}\n${additions}\n@ output=output.dat\ndone\n`, "latin1");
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
  for (let step = Math.min(model.outputStep ?? 0.05, 0.05) / 10; step > 1e-9; step /= 10) {
    // XPPAUT steps across switches, so here we do too.
    const problem = { f: model.f, params: model.params, y0, t0: model.t0, t1: model.t0 + steps * step };
    const [solution, finer] = [step, step / 2].map((h) => solve(problem, { method: "rk4", step: h }));
    const isClose = (value, k) => Math.abs(value - finer.y.at(-1)[k]) <= 0.01 * (1 + Math.abs(value));
    if (solution.success && solution.y.at(-1).every(isClose)) return { step, solution };
  }
  throw new Error("no step is stable");
}

/** The largest difference in any state or aux quantity, relative to that column's size. Both sides take RK4 steps. */
function compare(text, model, movedStart) {
  const { step, solution } = solveStably(model, movedStart ?? model.y0);
  const additions = [
    `@ meth=rungekutta,dt=${step},total=${steps * step},trans=${model.t0},nout=1,bound=1e30,tor_per=1e30`,
    ...(movedStart ? model.states.map((name, k) => `init ${name}=${movedStart[k]}`) : []),
  ];
  const theirs = runXppaut(text, additions.join("\n"));
  if (!theirs || theirs.length <= steps) throw new Error(`XPPAUT gave ${theirs?.length ?? "no"} rows`);

  const p = Float64Array.from(Object.values(model.params));
  const ours = solution.t.map((t, row) => {
    const aux = new Float64Array(model.aux?.names.length ?? 0);
    model.aux?.evaluate(t, solution.y[row], aux, p);
    return [t, ...solution.y[row], ...aux];
  });
  if (ours[0].length !== theirs[0].length) throw new Error(`${ours[0].length} columns, XPPAUT ${theirs[0].length}`);

  const names = ["t", ...model.states, ...(model.aux?.names ?? [])];
  const differences = names.map((name, column) => {
    const size = Math.max(1e-9, ...ours.map((row) => Math.abs(row[column])));
    const difference = Math.max(...ours.map((row, k) => Math.abs(row[column] - theirs[k][column]))) / size;
    if (!(difference <= tolerance)) throw new Error(`${name} differs by ${difference}`);
    return difference;
  });
  return Math.max(...differences);
}

const files = execFileSync("dpkg", ["-L", "xppaut"], { encoding: "utf8" }).match(/^.*\.ode$/gm);
const refusals = new Map();
const failures = [];
let agreed = 0;
let worst = 0;
for (const file of files) {
  const name = relative("/usr/share/doc/xppaut", file);
  const text = readFileSync(file, "latin1");
  try {
    const model = parseModel(readFileSync(file), { file: name });
    // Many files start at rest, where any equations would agree.
    const moved = model.y0.map((value, k) => value + 0.02 * (2 + Math.sin(k)));
    worst = Math.max(worst, compare(text, model), compare(text, model, moved));
    agreed++;
  } catch (error) {
    const feature = error instanceof ModelError && /^\S+ (.*?) \(.*\) are not supported/.exec(error.message)?.[1];
    const reason = feature || (error instanceof ModelError && !runXppaut(text) && "Errors that XPPAUT rejects too");
    if (reason) refusals.set(reason, [...(refusals.get(reason) ?? []), name]);
    else failures.push(`${name}: ${error.message}`);
  }
}

try {
  const text = `x'=-x/9\ninit x=.7\n${formulas.map((formula, k) => `aux q${k}=${formula}`).join("\n")}\n`;
  compare(text, parseModel(text));
} catch (error) {
  failures.push(`formulas: ${error.message.replace(/^q(\d+)/, (_, k) => formulas[k])}`);
}
rmSync(folder, { recursive: true });

const refused = [...refusals.values()].flat().length;
const counts = `${agreed} agree and ${refused} are refused`;
console.log(`Of ${files.length} models, ${counts}. The largest difference is ${worst.toExponential(1)}.`);
for (const [reason, names] of refusals) console.log(`  ${reason}: ${names.length} (${names[0]})`);
const docs = readFileSync(new URL("../../docs/model-files.md", import.meta.url), "utf8").replace(/\s+/g, " ");
if (!docs.includes(counts)) failures.push(`docs/model-files.md should say "${counts}"`);
for (const failure of failures) console.error(failure);
process.exitCode = failures.length > 0 ? 1 : 0;
