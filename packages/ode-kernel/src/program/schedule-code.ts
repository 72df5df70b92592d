import { countUses } from "./analyse-code.js";
import type { Instruction, Value, VectorCode } from "./vector-code.js";

type Unit = "multiplier" | "adder" | "divider";

/** A rough x86 core: the cycles until a unit's result can be used, and how many instructions it starts in one. */
const UNITS: Readonly<Record<Unit, { readonly latency: number; readonly width: number }>> = {
  multiplier: { latency: 3, width: 2 },
  adder: { latency: 3, width: 2 },
  divider: { latency: 11, width: 1 },
};
/** Divisions that follow each other sooner than this many cycles hold up the products queued behind them. */
const DIVISION_GAP = 4;
/** Of sixteen, less one that V8 keeps for itself and one for a constant. */
const REGISTERS = 14;
/** How far an instruction may move forward. Several times as far was no faster, and takes longer to plan. */
const LOOK_AHEAD = 40;

function unitOf(instruction: Instruction): Unit {
  const op = instruction.kind === "op" ? instruction.op : "";
  return op === "div" ? "divider" : op.startsWith("mul") ? "multiplier" : "adder";
}

/**
 * An order for the instructions that spreads divisions among other work, and keeps the values in flight within the
 * registers. Constants come first, and each other load stands just before its first use. The order changes no result.
 */
export function scheduleCode({ instructions, stores }: Pick<VectorCode, "instructions" | "stores">): Value[] {
  const uses = countUses({ instructions, stores });
  const isLoad = instructions.map(({ args }) => args.length === 0);
  const operands = instructions.map(({ args }) => args.filter((arg, i) => args.indexOf(arg) === i));
  const needed = instructions.flatMap((_, value) => (uses[value] > 0 ? [value] : []));
  const waiting = needed.filter((value) => !isLoad[value]);
  const order = needed.filter((value) => instructions[value].kind === "uniform");
  const readyAt = instructions.map(({ kind }) => (kind === "uniform" ? 0 : Number.POSITIVE_INFINITY));
  const readersLeft = instructions.map(({ kind }) => (kind === "uniform" ? Number.POSITIVE_INFINITY : 0));
  for (const value of waiting) for (const arg of operands[value]) readersLeft[arg]++;

  let [cycle, live, dividerFreeAt] = [0, 0, 0];
  const isReady = (value: Value): boolean => isLoad[value] || readyAt[value] <= cycle;
  for (; waiting.length > 0; cycle++) {
    const started = { multiplier: 0, adder: 0, divider: dividerFreeAt > cycle ? 1 : 0 };
    for (let rank = 0; rank < Math.min(LOOK_AHEAD, waiting.length); rank++) {
      const value = waiting[rank];
      const unit = unitOf(instructions[value]);
      if (started[unit] === UNITS[unit].width || !operands[value].every(isReady)) continue;
      const loads = operands[value].filter((arg) => readyAt[arg] > cycle);
      const freed = operands[value].filter((arg) => readersLeft[arg] === 1).length;
      const growth = loads.length + Math.min(1, readersLeft[value]) - freed;
      // The oldest instruction always goes ahead, so the schedule cannot stall.
      if (rank > 0 && growth > 0 && live + growth > REGISTERS) continue;
      for (const load of loads) readyAt[load] = cycle;
      for (const arg of operands[value]) readersLeft[arg]--;
      order.push(...loads, value);
      waiting.splice(rank--, 1);
      live += growth;
      readyAt[value] = cycle + UNITS[unit].latency;
      started[unit]++;
      if (unit === "divider") dividerFreeAt = cycle + DIVISION_GAP;
    }
  }
  return order;
}
