import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Command, InvalidArgumentError, Option } from "commander";
import { findPeers } from "./contenders/installed-peers.js";
import { javaScriptVariants, OUR_PACKAGE } from "./contenders/javascript-solvers.js";
import { SCIPY } from "./contenders/start-contender.js";
import { FULL, type Plan, QUICK } from "./plan.js";
import { problems, stiffProblems } from "./problems.js";
import { allTables, fillPage } from "./report/page.js";
import { workPrecisionSvg } from "./report/work-precision.js";
import { type Machine, type Results, readResults, resultsFile, type Settings, writeResults } from "./results.js";
import { runBackends } from "./sections/backends.js";
import { runDefaultCorrector } from "./sections/default-corrector.js";
import { measureFitting } from "./sections/fitting.js";
import { runGuard } from "./sections/guard.js";
import { runMeasures } from "./sections/measures.js";
import { runMemory } from "./sections/memory.js";
import { runNative } from "./sections/native.js";
import { runPeak } from "./sections/peak.js";
import { runRaces } from "./sections/problem-races.js";
import { runScaling } from "./sections/scaling.js";
import { runSearches } from "./sections/search.js";
import { runStiff } from "./sections/stiff.js";
import { runHeyoka } from "./sections/taylor.js";
import { runTrainers } from "./sections/trainers.js";

const SECTIONS: Readonly<Record<string, (plan: Plan) => Promise<void>>> = {
  default: runDefaultCorrector,
  guard: runGuard,
  scaling: runScaling,
  search: runSearches,
  race: runRaces,
  peak: runPeak,
  backends: runBackends,
  trainers: runTrainers,
  stiff: runStiff,
  measures: runMeasures,
  memory: runMemory,
  native: runNative,
  heyoka: runHeyoka,
  async fitting({ results, peers }) {
    const { seed, quick } = results.settings;
    results.fitting ??= await measureFitting({ seed, quick, python: peers.scipy?.path });
  },
};

interface Flags extends Settings {
  readonly sections: string[];
  readonly problems: string[];
  readonly out: string;
  readonly resume?: boolean;
  readonly docs?: boolean;
  readonly update?: boolean;
  readonly conda: string[];
}

const inRepository = (path: string): string => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

function listOf(known: readonly string[]): (text: string) => string[] {
  return (text) => {
    const names = text.split(",");
    const unknown = names.find((name) => !known.includes(name));
    if (unknown !== undefined) throw new InvalidArgumentError(`"${unknown}" is not one of ${known.join(", ")}.`);
    return names;
  };
}

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

function describeMachine(scipy: string | undefined): Machine {
  const packages = [...new Set(javaScriptVariants.map((variant) => variant.package))].filter(
    (name) => name !== OUR_PACKAGE,
  );
  const version = (name: string): string =>
    JSON.parse(readFileSync(inRepository(`apps/bench/node_modules/${name}/package.json`), "utf8")).version;
  return {
    cpu: cpus()[0]?.model.trim() ?? "unknown processor",
    cores: availableParallelism(),
    node: process.versions.node,
    date: new Date().toISOString().slice(0, 10),
    peers: { ...Object.fromEntries(packages.map((name) => [name, version(name)])), ...(scipy && { [SCIPY]: scipy }) },
  };
}

/** The manual's results, less those of the sections that will be measured anew. */
function publishedWithout(sections: readonly string[]): Results {
  const published = readResults(resultsFile(inRepository("docs/benchmarks")));
  const kept = Object.entries(published ?? {}).filter(([name]) => !sections.includes(name));
  return { search: {}, race: {}, ...Object.fromEntries(kept) } as Results;
}

async function measure(flags: Flags, folder: string): Promise<void> {
  const { seed, budget, otherBudget, quick } = flags;
  const peers = findPeers(flags.conda);
  const resumed = flags.resume ? readResults(resultsFile(folder)) : undefined;
  const earlier = resumed ?? (flags.update ? publishedWithout(flags.sections) : undefined);
  const results: Results = earlier ?? {
    machine: describeMachine(peers.scipy?.version),
    settings: { seed, budget, otherBudget, quick },
    search: {},
    race: {},
  };
  const plan: Plan = {
    results,
    problems: problems.filter(({ name }) => flags.problems.includes(name)),
    stiffProblems: stiffProblems.filter(({ name }) => flags.problems.includes(name)),
    sizes: results.settings.quick ? QUICK : FULL,
    folder,
    peers,
    async attempt(what, work) {
      try {
        await work();
        writeResults(folder, results);
        console.error(`${(performance.now() / 1000).toFixed(0).padStart(5)} s  ${what}`);
      } catch (error) {
        console.error(`${what} failed. --resume tries it again.`, error);
        process.exitCode = 1;
      }
    },
  };
  await plan.attempt(earlier ? "going on, with the earlier run's settings" : "starting", async () => {});
  for (const [name, run] of Object.entries(SECTIONS))
    if (flags.sections.includes(name)) await plan.attempt(name, () => run(plan));
  const text = allTables(results);
  writeFileSync(join(folder, "tables.md"), text);
  if (Object.keys(results.race).length > 0)
    writeFileSync(join(folder, "work-precision.svg"), workPrecisionSvg(results));
  console.log(`${text}\nThe results are in ${folder}.`);
}

function updateDocs(folder: string): void {
  const results = readResults(resultsFile(folder));
  if (!results || results.settings.quick)
    throw new Error(`${folder} holds no full run. Run the benchmark first, without --quick.`);
  mkdirSync(inRepository("docs/benchmarks"), { recursive: true });
  const page = inRepository("docs/benchmarks.md");
  writeFileSync(page, fillPage(readFileSync(page, "utf8"), results));
  writeFileSync(inRepository("docs/benchmarks/work-precision.svg"), workPrecisionSvg(results));
  writeResults(inRepository("docs/benchmarks"), results);
}

const sectionNames = Object.keys(SECTIONS);
const problemNames = [...problems, ...stiffProblems].map(({ name }) => name);
const condaPrefixes = process.env.CONDA_PREFIX ? [process.env.CONDA_PREFIX] : [];
const flags = new Command("pnpm bench")
  .description("Compares solvers at equal error. Run it on an idle machine.")
  .option("--sections <names>", "what to measure, with commas", listOf(sectionNames), sectionNames)
  .option("--problems <names>", "the problems to search and race, with commas", listOf(problemNames), problemNames)
  .option("--budget <seconds>", "each search's budget at 1e-4", wholeNumber, 120)
  .option("--other-budget <seconds>", "each search's budget at the other tolerances", wholeNumber, 60)
  .option("--seed <n>", "for training and for the members", wholeNumber, 0)
  .option("--quick", "few members and rounds, to see that everything runs", false)
  .option("--out <folder>", "where the results go", inRepository("apps/bench/results"))
  .option("--resume", "keep what the folder holds, and measure the rest")
  .option("--docs", "measure nothing; write the folder's results into docs/")
  .addOption(
    new Option("--update", "measure the sections anew, and replace only their tables in docs/").conflicts([
      "quick",
      "docs",
    ]),
  )
  .option(
    "--conda <folders>",
    "environments that hold SUNDIALS or heyoka, with commas",
    (text) => text.split(","),
    condaPrefixes,
  )
  .parse()
  .opts<Flags>();

const folder = resolve(flags.out);
if (!flags.docs) await measure(flags, folder);
if (flags.docs || (flags.update && !process.exitCode)) updateDocs(folder);
