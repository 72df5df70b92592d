import { InputError } from "@deep-euler/ode-core";
import type { Program, Target } from "../program/program.js";
import type { LaneFunction } from "../program/vector-code.js";
import { spellWithLibm } from "../targets/c/lane-functions.js";
import { cLayout } from "../targets/c/layout.js";
import { printPrelude } from "../targets/c/prelude.js";
import { printRoutines } from "../targets/c/print-program.js";
import type { ExportSpec } from "./export-spec.js";
import { buildExport } from "./exported-program.js";

export interface CFile {
  /** All but the head. */
  readonly code: string;
  /** The most that a call keeps on the stack, but for a few frames. */
  readonly stackBytes: number;
}

/** Fewer than the native backend's, since the memory lies on the stack. With 8 or 12, steps took up to twice as long. */
const BLOCK_VECTORS = 16;
const WORDS_PER_LINE = 10;

function spellLanes(name: LaneFunction): string {
  const spelling = spellWithLibm(name);
  if (spelling === undefined)
    throw new InputError(
      `The model uses ${name}, which C's library lacks, so it cannot be exported. Put a table in its place.`,
    );
  return spelling;
}

/** The program's data as runs, each an address, a length and that many words. A length of 0 ends them. */
function printData({ data }: Program): string {
  const runs = data.flatMap(({ address, values }) => {
    const words = new Uint32Array(values.buffer, values.byteOffset, values.byteLength / 4);
    return words.length > 0 ? [address, words.length, ...words] : [];
  });
  const texts = [...runs, 0, 0].map((word) => `0x${word.toString(16)}`);
  const lines = Array.from({ length: Math.ceil(texts.length / WORDS_PER_LINE) }, (_, line) =>
    texts.slice(line * WORDS_PER_LINE, (line + 1) * WORDS_PER_LINE).join(", "),
  );
  return `static const uint32_t initial_data[] = {\n  ${lines.join(",\n  ")}\n};`;
}

function printForWidth(spec: ExportSpec, vectorBytes: number): CFile {
  const target: Target = {
    name: "c",
    ...cLayout(vectorBytes, BLOCK_VECTORS),
    compile() {
      throw new TypeError("An exported program is printed, and not run.");
    },
  };
  const { program, table, advance } = buildExport(target, spec);
  const routines = printRoutines(program, [advance], spellLanes);
  const layout = {
    MEMORY_BYTES: program.memoryBytes,
    ROOM: table.room,
    STATES_AT: table.y.address,
    PARAMS_AT: table.p.address,
    STATUS_AT: table.statusAt,
  };
  const code = [
    printPrelude(vectorBytes),
    `enum { ${Object.entries(layout)
      .map((entry) => entry.join(" = "))
      .join(", ")} };`,
    printData(program),
    routines,
    `#define ADVANCE_TABLE ${advance.name}`,
  ].join("\n\n");
  return { code, stackBytes: program.memoryBytes };
}

export const cDeclaration = (name: string): string =>
  `int ${name}_advance(size_t count, double *y, const double *p, double t0, double t1, unsigned char *status)`;

/** `name` must be a C identifier. GCC splits wide vectors badly where it lacks them, so the file has two widths. */
export function printCFile(spec: ExportSpec, name: string): CFile {
  const [wide, narrow] = [32, 16].map((vectorBytes) => printForWidth(spec, vectorBytes));
  const [states, params] = [spec.problem.y0.length, spec.varied.length];
  const copyParams = `
    if (p) memcpy(m + PARAMS_AT, p + first * ${params}, rows * ${params} * sizeof *p);
    else memset(m + PARAMS_AT, 0xff, rows * ${params} * sizeof *p); /* NaN, so every member fails */`;
  const code = `#include <fenv.h>
#include <limits.h>
#include <stddef.h>
#include <string.h>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(__ASSOCIATIVE_MATH__)
#error "This file depends on exact rounding and on NaN. Compile it without -ffast-math and -Ofast."
#endif
#if !defined(__GNUC__) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "This file needs GCC or Clang, and a little-endian processor."
#endif

#ifdef __cplusplus
extern "C"
#endif
${cDeclaration(name)};

#ifdef __AVX2__

${wide.code}

#else /* the same for vectors of 128 bits */

${narrow.code}

#endif

${cDeclaration(name)} {
  unsigned char m[MEMORY_BYTES] __attribute__((aligned(64)));
  size_t failed = 0;
  /* Idle lanes may compute 0/0, which must not trip a caller's floating-point traps. */
  fenv_t environment;
  feholdexcept(&environment);
  fesetround(FE_TONEAREST);
  memset(m, 0, sizeof m);
  for (const uint32_t *run = initial_data; run[1]; run += 2 + run[1]) memcpy(m + run[0], run + 2, 4 * (size_t)run[1]);${params > 0 ? "" : "\n  (void)p;"}
  for (size_t first = 0; first < count; first += ROOM) {
    size_t rows = count - first < ROOM ? count - first : (size_t)ROOM;
    memcpy(m + STATES_AT, y + first * ${states}, rows * ${states} * sizeof *y);${params > 0 ? copyParams : ""}
    failed += (size_t)ADVANCE_TABLE(m, (int)rows, t0, t1);
    memcpy(y + first * ${states}, m + STATES_AT, rows * ${states} * sizeof *y);
    if (status) memcpy(status + first, m + STATUS_AT, rows);
  }
  fesetenv(&environment);
  return failed < INT_MAX ? (int)failed : INT_MAX;
}
`;
  return { code, stackBytes: Math.max(wide.stackBytes, narrow.stackBytes) };
}
