import { scalarOps } from "@deep-euler/ode-lang/internal";
import assemble from "watr/compile";
import { findForwarders, inlineForwarders } from "../../program/inline-calls.js";
import type { Program, Target } from "../../program/program.js";
import type { KernelInstance, PassPlan } from "../../program/target.js";
import { ModuleText } from "./module-text.js";
import { printDense, TILE_NEURONS } from "./print-dense.js";
import { printPass } from "./print-pass.js";
import { printRoutine } from "./print-statements.js";
import { hasRelaxedSimd } from "./relaxed-simd.js";
import { VECTOR_BYTES } from "./shapes.js";

/** Past this many instructions, code runs faster in pieces of `PIECE_LENGTH`. */
const LONGEST_PASS = 800;
const PIECE_LENGTH = 160;

/**
 * A short step is one chain of dependent instructions, which leaves the processor idle unless several vectors go
 * through it side by side. A longer or wider one has enough to do, and more vectors would only spill registers.
 */
function planPass(length: number, states: number): PassPlan {
  if (length > LONGEST_PASS) return { pieceLength: PIECE_LENGTH, ways: length > 8000 ? 1 : 2 };
  return { ways: length <= 64 ? 4 : length <= 140 ? 3 : length <= 520 && states <= 2 ? 2 : 1 };
}

/** The module exports its `memory`, without the program's data, and imports what it needs of `scalarOps` from "scalar". */
export function assembleProgram(program: Program, { relaxed }: { readonly relaxed: boolean }): Uint8Array<ArrayBuffer> {
  return assemble(printProgram(program, relaxed));
}

function printProgram(program: Program, relaxed: boolean): string {
  const module = new ModuleText(relaxed);
  const forwarders = findForwarders(program);
  for (const routine of program.routines) {
    module.define(routine.name, () => {
      if (routine.kind === "scalar") return printRoutine(inlineForwarders(routine, forwarders));
      return routine.kind === "pass" ? printPass(module, routine) : printDense(module, program, routine.layer);
    });
  }
  return module.print(program.memoryBytes, program.exports);
}

/** Weights and constants are data, so a search meets the same text again and again. V8 has optimised it by then. */
const recentModules = new Map<string, WebAssembly.Module>();
const MOST_RECENT_MODULES = 8;

function moduleFor(text: string): WebAssembly.Module {
  const module = recentModules.get(text) ?? new WebAssembly.Module(assemble(text));
  recentModules.delete(text);
  recentModules.set(text, module);
  const [oldest] = recentModules.keys();
  if (recentModules.size > MOST_RECENT_MODULES) recentModules.delete(oldest);
  return module;
}

function compile(program: Program): KernelInstance {
  const module = moduleFor(printProgram(program, hasRelaxedSimd()));
  const { exports } = new WebAssembly.Instance(module, { scalar: scalarOps });
  const { buffer } = exports.memory as WebAssembly.Memory;
  program.initialise(buffer);
  return { buffer, functions: exports as KernelInstance["functions"] };
}

let allowed: boolean | undefined;

/** Whether this runtime compiles WebAssembly SIMD. A page's content security policy may forbid it. */
export function canCompileWasm(): boolean {
  if (allowed !== undefined) return allowed;
  try {
    new WebAssembly.Module(assemble("(module (func (result v128) i32.const 0 i32x4.splat))"));
    allowed = true;
  } catch {
    allowed = false;
  }
  return allowed;
}

/** WebAssembly with 128-bit SIMD. It needs nothing installed. */
export const wasmTarget: Target = {
  name: "simd",
  vectorBytes: VECTOR_BYTES,
  // This divides by every useful interleave, keeps a small network's columns in the first-level cache, and is no power
  // of two, at which loads and stores would alias.
  blockVectors: 24,
  tileNeurons: TILE_NEURONS,
  planPass,
  compile,
};
