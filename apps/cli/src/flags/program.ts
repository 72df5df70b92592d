import { createRequire } from "node:module";
import { Command } from "commander";
import { printable, spellOptionsAs } from "../io/messages.js";
import { createOption, type FlagName, spell } from "./catalog.js";
import type { CommandSpec } from "./command-spec.js";
import { COMMANDS } from "./commands.js";

/** Library options whose flag has another name. */
const RENAMED: Partial<Record<FlagName, readonly string[]>> = {
  from: ["t0"],
  to: ["t1"],
  refine: ["initial"],
  noise: ["level"],
  noiseKind: ["kind"],
  model: ["problem"],
};

const FOOTER = `
Examples:
  deep-euler demo
  deep-euler solve lotka-volterra --every 1
  deep-euler train --help

Results go to standard output or --out, and everything else to standard error.
Exit status: 0 done; 1 the computation failed or missed --tol; 2 bad arguments or input.`;

function addCommand(program: Command, spec: CommandSpec, onStatus: (status: number) => void): void {
  const command = program.command(spec.name).description(spec.summary);
  if (spec.operand) command.argument(spec.operand.syntax, spec.operand.help);
  const spellings = new Map<string, string>();
  for (const [heading, names] of Object.entries(spec.groups)) {
    for (const name of names) {
      const option = createOption(name, spec.wording?.[name]).helpGroup(`${heading}:`);
      command.addOption(option.makeOptionMandatory(spec.required?.includes(name) ?? false));
      for (const word of [name, ...(RENAMED[name] ?? [])]) spellings.set(word, spell(name));
    }
  }
  command.addHelpText("after", `\nExamples:\n${spec.examples.map((line) => `  deep-euler ${line}`).join("\n")}`);
  command.showHelpAfterError(`See: deep-euler ${spec.name} --help`);
  command.action(async () => {
    spellOptionsAs(spellings);
    const { run } = await spec.load();
    onStatus(await run(command.args, command.opts()));
  });
}

/** The program throws a CommanderError where commander would exit. */
export function createProgram(onStatus: (status: number) => void): Command {
  const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };
  const program = new Command("deep-euler")
    .description("Solve ODEs with classical methods and learned correctors.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(printable(text)) })
    .addHelpText("after", FOOTER);
  for (const spec of COMMANDS) addCommand(program, spec, onStatus);
  return program;
}
