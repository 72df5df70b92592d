// One trial for each stated limit, as a function of its value. A trial gives the command's `line` and the `files` it
// reads (a number is the size of a file of zeros), or a `script` where no command can reach the limit.
// By default it must end with status 2 and a message that gives the limit.
import * as oversized from "./oversized-files.mjs";

const lines = (count, line) => Array.from({ length: count }, (_, k) => `${line(k)}\n`).join("");
const solving = (text, flags = "", rest = {}) => ({ files: { "m.ode": text }, line: `solve m.ode ${flags}`, ...rest });
const module = (states) => ({ "m.mjs": `export default { f() {}, y0: new Float64Array(${states}), t1: 1 };` });
const training = (flags) => ({ line: `train decay.ode --out out.onnx --step 0.5 --threads 1 ${flags}` });
const ensemble = (flags) => ({ line: `ensemble decay.ode --vary y=1..2 --json ${flags}` });
const words = (count, word) => Array.from({ length: count }, (_, k) => word(k)).join(" ");
const manyVaried = (states, varied, flags) => ({
  files: { "m.ode": `x[1..${states}]'=-x[j]\n` },
  line: `ensemble m.ode ${words(varied, (k) => `--vary x${k + 1}=1..2`)} --json ${flags}`,
});
const onKernel = (text, method) => ({
  files: { "m.ode": text },
  line: `ensemble m.ode --vary x1=1..2 --count 4 --backend simd --json --method ${method}`,
});
const fitting = (unknowns, rows, flags = "") => ({
  files: {
    "m.ode": `y'=-k0*y\ninit y=1\n${lines(unknowns, (k) => `par k${k}=1`)}`,
    "t.csv": `t,y\n${lines(rows, (k) => `${k / rows},${Math.exp(-k / rows) + Math.sin(k) / 100}`)}`,
  },
  line: `fit m.ode --data t.csv ${words(unknowns, (k) => `--free k${k}`)} ${flags}`,
});
const table = (content, name = "t.csv") => ({ files: { [name]: content }, line: `dataset decay.ode --data ${name}` });
const importing = (content) => ({
  files: { "n.onnx": content },
  line: "import n.onnx --model decay.ode --inputs y --out out.onnx",
});
const inspecting = (info, flags = "") => ({
  files: { "c.onnx": oversized.corrector(info) },
  line: `inspect c.onnx ${flags}`,
});
const inMebibytes = (bytes) => new RegExp(`limit of ${bytes / 2 ** 20} MiB`);
const decay = "{ f(t, y, d) { d[0] = -y[0]; }, y0: [1], t1: 1, states: ['y'] }";

/** Functions that each call the one before twice, on arguments that differ. */
const doubling = (levels, body) =>
  `f0(u)=u\n${lines(levels, (k) => `f${k + 1}(u)=${body(`f${k}`)}`)}x'=f${levels}(x)\n`;

export const trials = {
  "cli.modelBytes": (n) => solving(n + 1),
  "cli.correctorBytes": (n) => ({ files: { "c.onnx": n + 1 }, line: "inspect c.onnx", says: inMebibytes(n) }),
  "cli.statisticsBytes": (n) => ({ files: { "s.json": n + 1 }, line: "merge s.json", says: inMebibytes(n) }),
  "cli.reportPoints": (n) => ({
    line: `solve decay.ode --step ${2 / (50 * n)} --out /dev/null --report -`,
    status: 0,
    check: ({ stdout }) => Math.max(...stdout.match(/ d="[^"]*/g).map((path) => path.split("L").length)) === n,
  }),
  "cli.reportStates": (n) =>
    solving(`x[1..${n + 1}]'=1\n`, "--out /dev/null --report -", {
      status: 0,
      says: new RegExp(`first ${n} of ${n + 1} states`),
    }),

  "ode-lang.fileSize": (n) => solving(`x'=1\n${" ".repeat(n)}`),
  "ode-lang.nameLength": (n) => solving(`${"x".repeat(n + 1)}'=1\n`),
  "ode-lang.nesting": (n) => solving(`x'=${"(".repeat(1000 * n)}1${")".repeat(1000 * n)}\n`),
  "ode-lang.arraySize": (n) => solving(`x[1..${1000 * n}]'=1\n`),
  "ode-lang.expandedSize": (n) => solving(`x[1..1000]'=${"1+".repeat(n / 1000)}1\n`),
  "ode-lang.states": (n) => solving(`x[1..${n + 1}]'=1\n`),
  "ode-lang.expansionDepth": (n) =>
    solving(`q0=x\n${lines(2 * n, (k) => `f${k}(u)=sin(${k ? `f${k - 1}(u)` : "u"})`)}x'=f${2 * n - 1}(x)\n`),
  "ode-lang.expansion": () => solving("x'=sum(1,9000)of(sum(1,9000)of(0))\n"),
  "ode-lang.operations": () => solving(doubling(40, (f) => `${f}(sin(exp(tan(u))))*${f}(cos(abs(tanh(u))))`)),
  "ode-lang.switchPieces": (n) => solving("x'=heav(mod(t,1)-0.5)\n", `--to ${n}`),
  "ode-lang.events": (n) => solving(`x'=1\n${lines(n + 1, (k) => `global 1 x-${k} {x=0}`)}`),
  "ode-lang.tablePoints": (n) => solving(`table f % ${n + 1} 0 1 t\nx'=f(t)\n`),
  "ode-lang.tableBytes": (n) => ({
    files: { "m.ode": "table f f.tab\nx'=f(t)\n", "f.tab": n + 1 },
    line: "solve m.ode",
  }),
  "ode-lang.measures": (n) => ({ line: `solve decay.ode ${words(n + 1, (k) => `--measure m${k}=max(y)`)}` }),
  "ode-lang.measureLength": (n) => ({ line: `solve decay.ode --measure m=max(${"y+".repeat(n / 2)}y)` }),
  "ode-lang.warnings": (n) =>
    solving(
      lines(n + 7, (k) => `x${k}'=2^3^2`),
      "--to 0",
      { status: 0, says: /\b7 more/ },
    ),
  "ode-lang.besselOrder": (n) => solving(`x'=besselj(${n + 1},x)\ninit x=1\n`, "", { says: /NaN/ }),

  "ode-core.states": (n) => ({ files: module(n + 1), line: "solve m.mjs" }),
  "ode-core.implicitStates": (n) => ({ files: module(n + 1), line: "solve m.mjs --method rosenbrock" }),
  "ode-core.steps": (n) => ({ line: `solve decay.ode --step ${1 / n}` }),
  "ode-core.rows": (n) => ({ line: `solve decay.ode --step ${1 / n}` }),
  "ode-core.values": (n) => ({ files: module(1000), line: `solve m.mjs --step ${500 / n}`, says: /limit/ }),
  "ode-core.stages": (n) => ({
    script: `import { rungeKutta } from "@deep-euler/ode-core";
      const a = Array.from({ length: ${n + 1} }, (_, i) => Array(i).fill(0));
      rungeKutta({ name: "long", order: 1, a, b: a.map((_, i) => +(i === 0)), c: a.map(() => 0) });`,
  }),
  "ode-core.order": (n) => ({
    script: `import { rungeKutta } from "@deep-euler/ode-core"; rungeKutta({ name: "high", order: ${n + 1}, a: [[]], b: [1], c: [0] });`,
  }),

  "deep-stepper.layers": (n) => importing(oversized.network(Array(n).fill(2))),
  "deep-stepper.layerWidth": (n) => importing(oversized.network([n + 1])),
  "deep-stepper.weights": (n) => importing(oversized.network(Array(2).fill(Math.ceil(Math.sqrt(n))))),
  "deep-stepper.coverageBalls": (n) =>
    inspecting({
      coverage: { inputs: ["y"], box: [[0, 1]], centres: Array(n + 1).fill(0), radii: Array(n + 1).fill(1) },
    }),
  "deep-stepper.probes": (n) =>
    inspecting({
      model: { name: "m", states: ["y"], params: {}, probes: Array(n + 1).fill({ t: 0, y: [1], p: [], dydt: [-1] }) },
    }),
  "deep-stepper.comparedSteps": (n) => inspecting({}, `--model decay.ode --step ${1 / n}`),

  "lte-onnx.fileBytes": (n) => ({ ...importing(n + 1), says: inMebibytes(n) }),
  "lte-onnx.fields": (n) => importing(oversized.manyFields(n)),
  "lte-onnx.nodes": (n) => importing(oversized.chainOfNodes(n + 1)),
  "lte-onnx.graphDepth": (n) => importing(oversized.nestedGraphs(10 * n)),
  "lte-onnx.numbers": (n) => importing(oversized.largeTensor(n + 1)),
  "lte-onnx.fixedBatch": (n) => importing(oversized.network([2], { batch: n + 1 })),

  "lte-dataset.datasetLimits.fileBytes": (n) => ({ ...table(n + 1), says: inMebibytes(n) }),
  "lte-dataset.datasetLimits.rows": (n) => table(`t,y\n${"1,1\n".repeat(n + 1)}`),
  "lte-dataset.datasetLimits.columns": (n) => table(`${"1,".repeat(n)}1\n`.repeat(3)),
  "lte-dataset.datasetLimits.lineLength": (n) => table(`t,y\n0,1\n1,${"1".repeat(n)}\n`),
  "lte-dataset.datasetLimits.sheetCells": (n) => table(oversized.sparseWorkbook(n / 100 + 1), "t.xlsx"),
  "lte-dataset.referenceLimits.samples": (n) => ({ line: `dataset decay.ode --samples ${n + 1}` }),
  "lte-dataset.referenceLimits.values": (n) => ({
    files: { "m.ode": "x[1..1000]'=1\n" },
    line: `dataset m.ode --step 1 --samples ${n / 1000 + 1}`,
    says: new RegExp(`\\b${n / 1000}\\b`),
  }),
  "lte-dataset.referenceLimits.steps": (n) => ({ line: `dataset decay.ode --step ${1 / n}` }),
  "lte-dataset.referenceLimits.fewestStarts": (n) => ({
    ...training("--starts s.csv"),
    files: { "s.csv": `y\n${lines(n - 1, (k) => 1 + k)}` },
  }),
  "lte-dataset.MAX_PAIRS": (n) => ({ line: `dataset decay.ode --points 10 --max-pairs ${n + 1}` }),

  "lte-trainer.MAX_HIDDEN_LAYERS": (n) => training(`--hidden ${Array(n + 1).fill(1)}`),
  "lte-trainer.MAX_LAYER_SIZE": (n) => training(`--hidden ${n + 1}`),
  "lte-trainer.MAX_ITERATIONS": (n) => training(`--iterations ${n + 1}`),
  "lte-trainer.MAX_LM_PARAMETERS": (n) => training(`--hidden ${Array(2).fill(Math.ceil(Math.sqrt(n)))}`),
  "lte-trainer.MAX_LM_BYTES": (n) => ({
    script: `import { lm } from "@deep-euler/lte-trainer";
      const count = ${n / 2 ** 11}, inputs = new Float64Array(128 * count);
      await lm.fit({ count, inputSize: 128, outputSize: 128, inputs, targets: inputs }, { hidden: [1] });`,
    // Only rows that themselves fill the usual cap can reach this limit.
    mebibytes: 3072,
    says: /\d MB/,
  }),
  "lte-trainer.MAX_VALIDATION_TRAJECTORIES": (n) => ({
    script: `import { validateCorrector } from "@deep-euler/lte-trainer";
      const info = { source: "imported", base: { name: "euler", order: 1 }, inputs: ["y"], step: [0.5, 0.5] };
      await validateCorrector(${decay}, { info, evaluate() {} }, { vary: { y: [1, 2] }, count: ${n + 1} });`,
  }),
  "lte-trainer.MAX_BATCH_VALUES": (n) => ({
    line: `train decay.ode --out out.onnx --recipe paper --engine wasm --points 300 --batch-size ${n}`,
  }),
  "lte-trainer.MAX_MEASURED_SAMPLES": (n) => training(`--points 50 --max-pairs ${n + 1}`),
  "lte-trainer.MAX_SEARCH_SECONDS": (n) => training(`--vary y=1..2 --tol 1e-3 --budget ${n + 1}`),
  "lte-trainer.MAX_THREADS": (n) => ({ line: `train decay.ode --out out.onnx --threads ${n + 1}` }),

  "ode-kernel.codeOperations": () => onKernel("x[1..4000]'=sum(1,4)of(sin(i'*x[j])*cos(x[j]/i'))\n", "euler --step 1"),
  "ode-kernel.factorOperations": () => onKernel("s=sum(0,219)of(shift(x1,i'))\nx[1..220]'=-s*x[j]\n", "rosenbrock"),

  "ode-fit.unknowns": (n) => fitting(n + 1, 600),
  "ode-fit.jacobianEntries": (n) => fitting(500, n / 500 + 1),
  "ode-fit.restarts": (n) => fitting(1, 10, `--restarts ${n + 1}`),
  "ode-fit.termWeights": (n) => fitting(1, 100, `--restarts 0 --learn out.onnx --hidden ${n}`),

  "ode-ensemble.members": (n) => ensemble(`--count ${n + 1}`),
  "ode-ensemble.threads": (n) => ensemble(`--count 4 --threads ${n + 1}`),
  "ode-ensemble.shards": (n) => ensemble(`--count 4 --shard 1/${n + 1}`),
  "ode-ensemble.auditMembers": (n) => ensemble(`--count 4 --audit ${n + 1}`),
  "ode-ensemble.maxSteps": (n) => ensemble(`--count 4 --max-steps ${n + 1}`),
  "ode-ensemble.sobolPoints": (n) => ensemble(`--design sobol --count ${n + 1}`),
  "ode-ensemble.sobolInputs": (n) => manyVaried(n + 1, n + 1, "--design sobol --count 4"),
  "ode-ensemble.sensitivityIndices": (n) => manyVaried(400, n / 400 + 1, "--sensitivity --count 16 --backend js"),
  "ode-ensemble.valuesOverTime": (n) => ensemble(`--count 4 --every ${0.2 / n}`),
  "ode-ensemble.quantileColumns": (n) => ensemble(`--count 4 --every ${0.5 / n}`),
  "ode-ensemble.trajectoryValues": (n) => ({
    script: `import { createReferenceSet } from "@deep-euler/ode-ensemble";
      await createReferenceSet(${decay}, { vary: { y: [1, 2] }, count: ${n + 1} });`,
  }),
};
