import type { Precision } from "@deep-euler/ode-ensemble";
import { laneFormats, Program, type Target, VectorCode } from "@deep-euler/ode-kernel/internal";
import { repeating, type Timer } from "./interleave.js";

/** Independent chains hide the latency of an operation, until they no longer fit the registers. */
const CHAIN_COUNTS = [8, 10, 12, 14];
/** Multiply-adds in a chain between its load and its store. */
const DEPTHS = [8, 32];
/** Long enough that a call's own cost does not show, and short enough for the first-level cache. */
const BLOCK_VECTORS = 48;
/** Between two looks at the clock, which costs as much as a call. */
const CALLS = 200;

function loopTimer(target: Target, precision: Precision, chains: number, depth: number, seconds: number): Timer {
  const format = laneFormats[precision];
  const program = new Program({ ...target, blockVectors: BLOCK_VECTORS });
  const code = new VectorCode(program, format);
  const columns = program.reserveColumns(chains);
  const half = code.constant(0.5);
  let values = columns.map((address) => code.load(address));
  for (let k = 0; k < depth; k++) values = values.map((value) => code.add(code.mul(value, half), half));
  for (const [i, address] of columns.entries()) code.store(address, values[i]);
  const { run } = program.compile({ run: program.definePass(code) }).functions;
  const work = (): void => {
    for (let call = 0; call < CALLS; call++) run(0, program.columnBytes);
  };
  return repeating(work, CALLS * chains * depth * program.capacity(format), seconds);
}

/** Loops of nothing but multiply-adds, each of which times one in one lane. The fastest is the target's peak. */
export function peakTimers(target: Target, precision: Precision, seconds: number): Timer[] {
  return CHAIN_COUNTS.flatMap((chains) => DEPTHS.map((depth) => loopTimer(target, precision, chains, depth, seconds)));
}
