import type { CommandSpec } from "./command-spec.js";
import { datasetCommand } from "./commands/dataset.js";
import { demoCommand } from "./commands/demo.js";
import { ensembleCommand } from "./commands/ensemble.js";
import { exportCommand } from "./commands/export.js";
import { fitCommand } from "./commands/fit.js";
import { importCommand } from "./commands/import.js";
import { inspectCommand } from "./commands/inspect.js";
import { mergeCommand } from "./commands/merge.js";
import { solveCommand } from "./commands/solve.js";
import { trainCommand } from "./commands/train.js";

export const COMMANDS: readonly CommandSpec[] = [
  solveCommand,
  trainCommand,
  fitCommand,
  ensembleCommand,
  mergeCommand,
  datasetCommand,
  importCommand,
  exportCommand,
  inspectCommand,
  demoCommand,
];
