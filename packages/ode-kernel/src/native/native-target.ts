import { readFileSync } from "node:fs";
import { InputError } from "@deep-euler/ode-core";
import { scalarOps } from "@deep-euler/ode-lang/internal";
import type { Program, Target } from "../program/program.js";
import type { Signature } from "../program/statements.js";
import type { KernelInstance } from "../program/target.js";
import type { LaneFunction } from "../program/vector-code.js";
import { spellWithLibm } from "../targets/c/lane-functions.js";
import { cLayout } from "../targets/c/layout.js";
import { printPrelude } from "../targets/c/prelude.js";
import { printRoutines } from "../targets/c/print-program.js";
import { C_TYPES } from "../targets/c/print-statements.js";
import { cachedFile, cacheFolder } from "./cache.js";
import { type Compiler, compileLibrary, findCompiler, probeVectorBytes } from "./compiler.js";
import { type Koffi, type Library, loadKoffi } from "./koffi.js";

/** Enough to pay for the calls of a step, and few enough for a small model and its network to fit the first-level cache. */
const blockVectors = (vectorBytes: number): number => (vectorBytes > 32 ? 16 : 24);
const PAGE_BYTES = 65_536;
const LANE_FUNCTIONS = Object.keys(scalarOps) as LaneFunction[];

function printEntry({ name, params, result }: Signature, position: number): string {
  const declared = params.map(({ type }, i) => `, ${C_TYPES[type]} x${i}`).join("");
  const call = `${name}(m${params.map((_, i) => `, x${i}`).join("")})`;
  // Old GCCs leave the registers' upper halves in use at -O1, which slows Node's own code on Intel's processors.
  return `double entry${position}(unsigned char *m${declared}) {
  double result = ${result ? call : `(${call}, 0)`};
#ifdef __AVX__
  __builtin_ia32_vzeroupper();
#endif
  return result;
}`;
}

/** The few functions that libm lacks call back into JavaScript, through a pointer that lies after the memory. */
function printLibrary(program: Program): { source: string; callsBack: boolean } {
  const entries = [...program.exports.values()];
  let callsBack = false;
  const routines = printRoutines(program, entries, (name) => {
    const spelling = spellWithLibm(name);
    callsBack ||= spelling === undefined;
    return spelling ?? `(*(Callback *)(m + CALLBACK_ADDRESS))(${LANE_FUNCTIONS.indexOf(name)}, a, b)`;
  });
  const callback = `typedef double (*Callback)(int, double, double);\n#define CALLBACK_ADDRESS ${program.memoryBytes}`;
  return {
    source: [printPrelude(program.vectorBytes), callback, routines, ...entries.map(printEntry)].join("\n\n"),
    callsBack,
  };
}

/** Compiles with the system's C compiler, for this processor. */
export class NativeCompiler {
  private readonly compiler: Compiler = findCompiler();
  private readonly koffi: Koffi = loadKoffi();
  private readonly folder = cacheFolder();
  private readonly libraries = new Map<string, Library>();
  private callback: bigint | undefined;

  vectorBytes(): number {
    const { compiler, folder } = this;
    const file = cachedFile(folder, compiler.identity, (scratch) => String(probeVectorBytes(compiler, scratch)));
    return Number(readFileSync(file, "utf8"));
  }

  compile(program: Program): KernelInstance {
    const { source, callsBack } = printLibrary(program);
    const library = this.load(source);
    // Unlike a plain ArrayBuffer, this starts at a page, so that no vector straddles two cache lines.
    const { buffer } = new WebAssembly.Memory({ initial: Math.floor(program.memoryBytes / PAGE_BYTES) + 1 });
    program.initialise(buffer);
    if (callsBack) new DataView(buffer).setBigUint64(program.memoryBytes, this.callbackAddress(), true);
    // The view is passed, and not its address, so that the memory lives as long as any of the functions.
    const memory = new Uint8Array(buffer);
    const functions = [...program.exports].map(([name, { params }], position) => {
      const entry = library.func(`entry${position}`, "double", ["void *", ...params.map(({ type }) => C_TYPES[type])]);
      return [name, entry.bind(undefined, memory)];
    });
    return { buffer, functions: Object.fromEntries(functions) };
  }

  private callbackAddress(): bigint {
    const { koffi } = this;
    this.callback ??= koffi.register(
      (code: number, a: number, b: number): number => scalarOps[LANE_FUNCTIONS[code]](a, b),
      koffi.pointer(koffi.proto("double", ["int", "double", "double"])),
    );
    return this.callback;
  }

  load(source: string): Library {
    const { compiler, folder, libraries } = this;
    const file = cachedFile(folder, `${compiler.identity}\n${source}`, (scratch) =>
      compileLibrary(compiler, source, scratch),
    );
    try {
      const library = libraries.get(file) ?? this.koffi.load(file);
      libraries.set(file, library);
      return library;
    } catch (error) {
      throw new InputError(
        `The native backend could not load what it compiled (${(error as Error).message}). ` +
          "If that folder may not hold programs, set DEEP_EULER_CACHE to one that may.",
        { cause: error },
      );
    }
  }
}

/** Throws an InputError with the remedy if there is no compiler, no koffi, or no private folder for the cache. */
export function createNativeTarget(): Target {
  const compiler = new NativeCompiler();
  const vectorBytes = compiler.vectorBytes();
  return {
    name: "native",
    ...cLayout(vectorBytes, blockVectors(vectorBytes)),
    compile: (program) => compiler.compile(program),
  };
}
