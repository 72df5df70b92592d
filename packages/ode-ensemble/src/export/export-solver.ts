import { freeParams } from "@deep-euler/deep-stepper/internal";
import { defineProblem, InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { Located } from "@deep-euler/ode-core/sampling";
import { printCFile, printModuleFile } from "@deep-euler/ode-kernel/internal/export";
import { isModel, type Model } from "@deep-euler/ode-lang";
import { locateNames } from "../solver/compile-ensemble.js";
import { prepareSolver } from "../solver/prepare-solver.js";
import type { SolverOptions } from "../solver/solver-options.js";
import { describeExport, signatureOf } from "./describe-export.js";
import { planExport } from "./plan-export.js";

const SOLVING_OPTIONS = ["corrector", "guard", "method", "step", "rtol", "atol", "maxSteps", "dtMax", "precision"];
/** Half of the main thread's usual stack on Linux. */
const MOST_STACK_BYTES = 4 * 2 ** 20;

export interface ExportOptions extends Omit<SolverOptions, "backend" | "measures"> {
  /** One C file, or one JavaScript module. */
  readonly format: "c" | "mjs";
  /** The parameters that the caller gives for each member. States may be named too. Default: a corrector's own. */
  readonly varied?: readonly string[];
  /** The C function is NAME_advance. Default: the model's name. */
  readonly name?: string;
}

export interface ExportedSolver {
  /** The whole file. */
  readonly source: string;
  /** The function that it defines. */
  readonly entry: string;
  /** Its C prototype, or its name and arguments in JavaScript. */
  readonly signature: string;
  /** The columns of `y` and of `p`. */
  readonly states: readonly string[];
  readonly params: readonly string[];
  readonly warnings: readonly string[];
}

function chooseName({ name }: ExportOptions, model: Model): string {
  if (name === undefined) return model.name.replace(/\W+/g, "_").replace(/^(?![A-Za-z])/, "model_");
  if (typeof name === "string" && /^[A-Za-z]\w{0,54}$/.test(name)) return name;
  throw new InputError(
    `\`name\` is "${name}", but it starts the name of a C function. Use a letter, and then up to 54 letters, digits or underscores.`,
  );
}

function chooseParams({ varied = [], corrector }: ExportOptions, model: Model): Located[] {
  const among = (names: readonly string[]): Located[] =>
    locateNames(model, names, "`varied`").filter(({ kind }) => kind === "param");
  const given = among(varied);
  const own = given.length === 0 && corrector?.info ? among(freeParams(corrector.info, model)) : [];
  return [...given, ...own].sort((a, b) => a.index - b.index);
}

/** Writes a model and a way to solve it as one source file, which needs nothing of this library. */
export async function exportSolver(spec: ProblemSpec, options: ExportOptions): Promise<ExportedSolver> {
  checkOptions("exportSolver", options, ["format", "varied", "name", ...SOLVING_OPTIONS]);
  const { format, varied: _varied, name: _name, ...solving } = options;
  if (format !== "c" && format !== "mjs") throw new InputError(`\`format\` is "${format}". Use "c" or "mjs".`);
  const model = defineProblem(spec);
  if (!isModel(model))
    throw new InputError(
      "Only an .ode model can be exported, and these equations are a JavaScript function. Write them as one.",
    );
  const name = chooseName(options, model);
  const places = chooseParams(options, model);
  // The caller's starts are unknown, so no trial could vouch for float32. A corrector had its own in training.
  const precision = options.precision ?? (options.corrector ? undefined : "float64");
  const prepared = await prepareSolver(model, places, { ...solving, precision, backend: "simd" });
  const plan = planExport(model, places, prepared);
  const { code, stackBytes } = format === "c" ? printCFile(plan, name) : { code: printModuleFile(plan), stackBytes: 0 };
  if (stackBytes > MOST_STACK_BYTES) {
    throw new InputError(
      `This solver would need ${stackBytes} bytes of its caller's stack, and the limit is ${MOST_STACK_BYTES}. ` +
        "Name one explicit `method`, or export a smaller model or a shorter span.",
    );
  }
  const params = places.map((place) => place.name);
  const head = describeExport(plan, { params, c: format === "c" ? { name, stackBytes } : undefined });
  const entry = format === "c" ? `${name}_advance` : "advance";
  const signature = signatureOf(format === "c" ? name : undefined);
  return { source: `${head}\n\n${code}`, entry, signature, states: model.states, params, warnings: prepared.warnings };
}
