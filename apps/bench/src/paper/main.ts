import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { inRepository } from "../repository.js";
import { paperFigures } from "./figures.js";
import { trainAndMeasure } from "./outcome.js";
import { publishTables, tablesText } from "./page.js";
import { allRuns, distinct, firstRun, type PaperPlan, plans, type Run, runName } from "./plans.js";
import { lookupIn, openStore, type Store } from "./store.js";
import { paperTables } from "./tables.js";

interface Flags {
  readonly plan: keyof typeof plans;
  readonly out: string;
  readonly seconds?: number;
  readonly fresh?: boolean;
  readonly figures?: readonly number[];
  readonly docs?: boolean;
}

function figureNumbers(text: string): number[] {
  const numbers = text.split(",").map(Number);
  if (!numbers.every((number) => paperFigures[number - 1]))
    throw new InvalidArgumentError(`Each must be a whole number from 1 to ${paperFigures.length}.`);
  return numbers;
}

function positive(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a positive number.");
  return Number(text);
}

/** Returns how many trainings are left. */
async function trainMissing(store: Store, runs: readonly Run[], { seconds = Infinity, fresh }: Flags): Promise<number> {
  if (fresh) runs.forEach(store.forget);
  const missing = runs.filter((run) => !store.has(run));
  for (const [i, run] of missing.entries()) {
    if (i > 0 && performance.now() > 1000 * seconds) return missing.length - i;
    const outcome = await trainAndMeasure(run);
    store.write(run, outcome);
    console.error(
      `${runs.length - missing.length + i + 1}/${runs.length}  ${runName(run)}  ${outcome.cpuSeconds.toFixed(1)} s`,
    );
  }
  return 0;
}

function writeFigures(store: Store, plan: PaperPlan, numbers: readonly number[], folders: readonly string[]): void {
  for (const number of numbers) {
    const svg = paperFigures[number - 1].draw((cell) => store.read(firstRun(plan, cell)));
    for (const folder of folders) writeFileSync(join(folder, `figure-${number}.svg`), svg);
  }
}

const command = new Command("pnpm paper")
  .description(
    "Makes the tables and figures of the Deep Euler paper. Finished trainings are kept, so run it again to resume.",
  )
  .addOption(
    new Option("--plan <name>", "how many seeds, pairs and epochs").choices(Object.keys(plans)).default("quick"),
  )
  .option("--seconds <s>", "start no training after this long", positive)
  .option("--figures <numbers>", "make only these figures, with commas, and train only what they show", figureNumbers)
  .option("--fresh", "train again what the folder already holds, as after a change to the code")
  .option("--out <folder>", "where the results go", inRepository("apps/bench/results/paper"))
  .option("--docs", "also write the tables and figures into docs/")
  .parse();
const flags = command.opts<Flags>();
if (flags.docs && flags.plan !== "docs")
  command.error("docs/method.md describes --plan docs. Add that, or drop --docs.");

const plan: PaperPlan = plans[flags.plan];
const store = openStore(resolve(flags.out, "trainings"));
const numbers = flags.figures ?? paperFigures.map((_, i) => i + 1);
const shown = numbers.flatMap((number) => paperFigures[number - 1].cases.map((cell) => firstRun(plan, cell)));
const left = await trainMissing(store, flags.figures ? distinct(shown) : allRuns(plan), flags);
if (left > 0) {
  console.log(`${left} trainings are left. Run the command again, without --fresh, to go on.`);
} else {
  const folder = resolve(flags.out, flags.plan);
  mkdirSync(folder, { recursive: true });
  writeFigures(store, plan, numbers, flags.docs ? [folder, inRepository("docs/method")] : [folder]);
  if (!flags.figures) {
    const tables = paperTables(lookupIn(store, plan), plan);
    writeFileSync(join(folder, "tables.md"), tablesText(tables));
    if (flags.docs) publishTables(tables);
    console.log(tablesText(tables));
  }
  console.log(`The figures are in ${folder}.`);
}
