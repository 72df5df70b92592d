import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join, resolve } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { findPeers } from "./contenders/installed-peers.js";
import { NPM_PEERS } from "./contenders/javascript-solvers.js";
import { SCIPY } from "./contenders/start-contender.js";
import { FULL, type Plan, QUICK } from "./plan.js";
import { problems, stiffProblems } from "./problems.js";
import { publish, publishedWithout } from "./publish.js";
import { allTables } from "./report/page.js";
import { workPrecisionSvg } from "./report/work-precision.js";
import { inRepository } from "./repository.js";
import { type Machine, type Results, readResults, resultsFile, type Settings, writeResults } from "./results.js";
import { runBackends } from "./sections/backends.js";
import { runDefaultCorrector } from "./sections/default-corrector.js";
import { runFitting } from "./sections/fitting.js";
import { runGuard } from "./sections/guard.js";
import { runHeyoka } from "./sections/heyoka.js";
import { runMeasures } from "./sections/measures.js";
import { runMemory } from "./sections/memory.js";
import { runNative } from "./sections/native.js";
import { runPeak } from "./sections/peak.js";
import { runRaces } from "./sections/problem-races.js";
import { runReactionDiffusion } from "./sections/reaction-diffusion.js";
import { runScaling } from "./sections/scaling.js";
import { runSearches } from "./sections/search.js";
import { runStiff } from "./sections/stiff.js";
import { runTrainers } from "./sections/trainers.js";

/** In the order that they run: first what the headline figures need. */
const SECTIONS: Readonly<Record<string, (plan: Plan) => Promise<void>>> = {
  default: runDefaultCorrector,
  scaling: runScaling,
  search: runSearches,
  race: runRaces,
  stiff: runStiff,
  native: runNative,
  guard: runGuard,
  backends: runBackends,
  trainers: runTrainers,
  peak: runPeak,
  measures: runMeasures,
  memory: runMemory,
  fitting: runFitting,
  "reaction-diffusion": runReactionDiffusion,
  heyoka: runHeyoka,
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
  const version = (name: string): string =>
    JSON.parse(readFileSync(inRepository(`apps/bench/node_modules/${name}/package.json`), "utf8")).version;
  return {
    cpu: cpus()[0]?.model.trim() ?? "unknown processor",
    cores: availableParallelism(),
    node: process.versions.node,
    date: new Date().toISOString().slice(0, 10),
    peers: { ...Object.fromEntries(NPM_PEERS.map((name) => [name, version(name)])), ...(scipy && { [SCIPY]: scipy }) },
  };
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

const sectionNames = Object.keys(SECTIONS);
const problemNames = [...problems, ...stiffProblems].map(({ name }) => name);
const condaPrefixes = process.env.CONDA_PREFIX ? [process.env.CONDA_PREFIX] : [];
const flags = new Command("pnpm bench")
  .description("Compares solvers at equal error. Run it on an idle machine.")
  .option("--sections <names>", "what to measure, with commas", listOf(sectionNames), sectionNames)
  .option("--problems <names>", "the problems to search and race, with commas", listOf(problemNames), problemNames)
  .option("--budget <seconds>", "each search's budget at 1e-4", wholeNumber, 120)
  .option("--other-budget <seconds>", "the budget at other tolerances, and of a second search at 1e-4", wholeNumber, 30)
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
if (flags.docs || (flags.update && !process.exitCode)) publish(folder);
