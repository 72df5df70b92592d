import type { LaneFormat } from "../../program/lane-format.js";
import type { Pass, Program, Routine, ScalarRoutine } from "../../program/program.js";
import { assignedVariables, type Signature } from "../../program/statements.js";
import type { LaneFunction } from "../../program/vector-code.js";
import { typeNames } from "./prelude.js";
import { printDense } from "./print-dense.js";
import { C_TYPES, indent, printStatements, variableName } from "./print-statements.js";
import { type LaneRoutines, printVectors } from "./print-vectors.js";

/** A C expression for a function of the doubles `a` and `b`. It may use the program's memory `m`. */
export type LaneSpelling = (name: LaneFunction) => string;

/** Longer routines gain nothing from being copied into their callers, and the compiler would take longer. */
const MOST_INLINED_LINES = 24;

function printScalarRoutine({ params, body, result }: ScalarRoutine): string[] {
  const locals = assignedVariables(body).filter(({ name }) => !params.some((param) => param.name === name));
  return [
    ...indent(locals.map((local) => `${C_TYPES[local.type]} ${variableName(local)} UNUSED = 0;`)),
    ...printStatements(body),
    ...(result && body.at(-1)?.kind !== "return" ? ["  return 0;"] : []),
  ];
}

function printPass({ code, ways }: Pass, laneRoutines: LaneRoutines): string[] {
  return indent([
    "unsigned char *here = m + at;",
    "do {",
    ...indent(printVectors(code, ways, laneRoutines)),
    `} while ((here += ${ways * code.memory.vectorBytes}) < m + end);`,
  ]);
}

function printHead({ kind, name, params, result }: Routine): string {
  const declared = params.map(
    (param) => `${C_TYPES[param.type]} ${kind === "scalar" ? variableName(param) : param.name}`,
  );
  return `static ${result ? C_TYPES[result] : "void"} ${name}(${["unsigned char *m", ...declared].join(" UNUSED, ")} UNUSED)`;
}

function printLaneRoutine(name: string, format: LaneFormat, value: string): string {
  const { cell, bytes } = format;
  return `__attribute__((noinline))
static void ${name}(unsigned char *m UNUSED, int count, void *out, void *as, void *bs, const void *marks) {
  for (int k = 0; k < count; k++) {
    double a = ((${cell}_cell *)as)[k], b UNUSED = ((${cell}_cell *)bs)[k];
    if (!marks || ((const unsigned char *)marks)[${bytes} * k]) ((${cell}_cell *)out)[k] = ${value};
  }
}`;
}

/** The given routines and all that they call, as static functions whose first parameter is the program's memory. */
export function printRoutines(program: Program, entries: readonly Signature[], spellLanes: LaneSpelling): string {
  const laneTexts = new Map<string, string>();
  const laneRoutines: LaneRoutines = (name, format) => {
    const routine = `lanes_${name}_${typeNames(format).suffix}`;
    if (!laneTexts.has(routine)) laneTexts.set(routine, printLaneRoutine(routine, format, spellLanes(name)));
    return routine;
  };
  const printBody = (routine: Routine): string[] => {
    if (routine.kind === "scalar") return printScalarRoutine(routine);
    if (routine.kind === "pass") return printPass(routine, laneRoutines);
    return indent(printDense(program, routine.layer, laneRoutines));
  };
  const byName = new Map(program.routines.map((routine) => [routine.name, routine]));
  const needed = new Set(entries.map(({ name }) => byName.get(name) as Routine));
  const definitions: string[] = [];
  for (const routine of needed) {
    const lines = printBody(routine);
    const body = lines.join("\n");
    for (const [, name] of body.matchAll(/\b(f\d+)\(m\b/g)) needed.add(byName.get(name) as Routine);
    const attribute = lines.length > MOST_INLINED_LINES ? "__attribute__((noinline))\n" : "";
    definitions.push(`${attribute}${printHead(routine)} {\n${body}\n}`);
  }
  return [
    "#define UNUSED __attribute__((unused))",
    [...needed].map((routine) => `${printHead(routine)};`).join("\n"),
    ...laneTexts.values(),
    ...definitions,
  ].join("\n\n");
}
