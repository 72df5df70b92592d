import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Command, InvalidArgumentError, Option } from "commander";
import { paperFigures } from "./figures.js";
import { perform } from "./outcome.js";
import { allRuns, type Plan, plans, runName } from "./plans.js";
import { type Lookup, lookupIn, openStore, type Store } from "./store.js";
import { paperTables } from "./tables.js";

interface Flags {
  readonly plan: keyof typeof plans;
  readonly out: string;
  readonly seconds?: number;
  readonly fresh?: boolean;
  readonly docs?: boolean;
}

const repository = fileURLToPath(new URL("../../../../", import.meta.url));

function positive(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a positive number.");
  return Number(text);
}

/** Returns how many trainings are left. */
async function trainMissing(store: Store, plan: Plan, { seconds = Infinity, fresh }: Flags): Promise<number> {
  const runs = allRuns(plan);
  if (fresh) runs.forEach(store.forget);
  const missing = runs.filter((run) => !store.has(run));
  for (const [i, run] of missing.entries()) {
    if (i > 0 && performance.now() > 1000 * seconds) return missing.length - i;
    const outcome = await perform(run);
    store.write(run, outcome);
    console.error(
      `${runs.length - missing.length + i + 1}/${runs.length}  ${runName(run)}  ${outcome.cpuSeconds.toFixed(1)} s`,
    );
  }
  return 0;
}

function writeFigures(lookup: Lookup, folder: string): void {
  mkdirSync(folder, { recursive: true });
  for (const [i, svg] of paperFigures(lookup).entries()) writeFileSync(join(folder, `figure-${i + 1}.svg`), svg);
}

function updateDocs(lookup: Lookup, tables: Readonly<Record<string, string>>): void {
  const page = join(repository, "docs/method.md");
  let text = readFileSync(page, "utf8");
  for (const [name, table] of Object.entries(tables)) {
    const place = new RegExp(`(?<=<!-- paper: ${name} -->)[^]*?(?=<!-- end -->)`);
    if (!place.test(text)) throw new Error(`${page} has no place for "${name}".`);
    text = text.replace(place, () => `\n\n${table}\n\n`);
  }
  writeFileSync(page, text);
  writeFigures(lookup, join(repository, "docs/method"));
}

const command = new Command("pnpm paper")
  .description(
    "Makes the tables and figures of the Deep Euler paper. Finished trainings are kept, so run it again to resume.",
  )
  .addOption(
    new Option("--plan <name>", "how many seeds, pairs and epochs").choices(Object.keys(plans)).default("quick"),
  )
  .option("--seconds <s>", "start no training after this long", positive)
  .option("--fresh", "train again what the folder already holds, as after a change to the code")
  .option("--out <folder>", "where the results go", join(repository, "apps/bench/results/paper"))
  .option("--docs", "also write the tables and figures into docs/")
  .parse();
const flags = command.opts<Flags>();
if (flags.docs && flags.plan !== "docs")
  command.error("docs/method.md describes --plan docs. Add that, or drop --docs.");

const plan: Plan = plans[flags.plan];
const store = openStore(resolve(flags.out, "trainings"));
const left = await trainMissing(store, plan, flags);
if (left > 0) {
  console.log(`${left} trainings are left. Run the command again, without --fresh, to go on.`);
} else {
  const folder = resolve(flags.out, flags.plan);
  const lookup = lookupIn(store, plan);
  const tables = paperTables(lookup, plan);
  const text = Object.entries(tables)
    .map(([name, table]) => `## ${name}\n\n${table}\n`)
    .join("\n");
  writeFigures(lookup, folder);
  writeFileSync(join(folder, "tables.md"), text);
  if (flags.docs) updateDocs(lookup, tables);
  console.log(
    `${text}\nCells are medians over seeds (least–greatest), and † marks capped pairs. The figures are in ${folder}.`,
  );
}
