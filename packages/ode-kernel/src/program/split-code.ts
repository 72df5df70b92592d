import { findWork } from "./analyse-code.js";
import { type Instruction, type Value, VectorCode } from "./vector-code.js";

/** Where each piece ends in `work`: at most `longest` instructions on, where the fewest values must be handed over. */
function chooseCuts(instructions: readonly Instruction[], work: readonly Value[], longest: number): number[] {
  const lastUse = new Map<Value, number>();
  work.forEach((value, position) => {
    for (const arg of instructions[value].args) lastUse.set(arg, position);
  });
  const cuts: number[] = [];
  for (let start = 0; start < work.length; start = cuts[cuts.length - 1]) {
    let best = { end: work.length, cost: Number.POSITIVE_INFINITY };
    for (let end = start + (longest >> 1); work.length - start > longest && end <= start + longest; end++) {
      const handedOver = work.slice(start, end).filter((value) => (lastUse.get(value) ?? 0) >= end).length;
      const cost = (handedOver + 1) / (end - start);
      if (cost < best.cost) best = { end, cost };
    }
    cuts.push(best.end);
  }
  return cuts;
}

/**
 * Cuts long code into pieces that run one after another on a whole block, and hand values over in columns. A compiler
 * orders a loop's instructions with little thought for its registers, and on a long one spends more on spills than on sums.
 */
export function splitCode(code: VectorCode, longest: number): VectorCode[] {
  const { memory, format, instructions } = code;
  const work = findWork(code);
  const cuts = chooseCuts(instructions, work, longest);
  if (cuts.length <= 1) return [code];

  const home = new Map<Value, number>();
  const lastReader = new Map<Value, number>();
  const lastLoad = new Map<number, number>();
  const read = (value: Value, piece: number): void => {
    const instruction = instructions[value];
    lastReader.set(value, Math.max(piece, lastReader.get(value) ?? 0));
    if (instruction.kind === "column")
      lastLoad.set(instruction.address, Math.max(piece, lastLoad.get(instruction.address) ?? 0));
  };
  const members = cuts.map((end, piece) => work.slice(cuts[piece - 1] ?? 0, end));
  members.forEach((values, piece) => {
    for (const value of values) {
      home.set(value, piece);
      for (const arg of instructions[value].args) read(arg, piece);
    }
  });
  const last = cuts.length - 1;
  for (const { value } of code.stores) if (!home.has(value)) read(value, last);
  // A column may be overwritten only once nothing is left to load from it.
  const storesIn = members.map((): VectorCode["stores"] => []);
  for (const store of code.stores) {
    const piece = Math.max(home.get(store.value) ?? last, lastLoad.get(store.address) ?? 0);
    storesIn[piece].push(store);
    read(store.value, piece);
  }

  const parked = new Map<Value, number>();
  const free: number[] = [];
  return members.map((values, index) => {
    const piece = new VectorCode(memory, format);
    const copies = new Map<Value, Value>();
    const copy = (value: Value): Value => {
      const address = parked.get(value);
      const made =
        copies.get(value) ?? (address === undefined ? piece.repeat(instructions[value], copy) : piece.load(address));
      copies.set(value, made);
      return made;
    };
    values.forEach(copy);
    for (const { address, value, shift } of storesIn[index]) piece.store(address, copy(value), shift);
    for (const [value, address] of parked) {
      if (lastReader.get(value) !== index) continue;
      parked.delete(value);
      free.push(address);
    }
    for (const value of values.filter((one) => (lastReader.get(one) ?? 0) > index)) {
      const address = free.pop() ?? memory.reserveColumns(1)[0];
      piece.store(address, copy(value));
      parked.set(value, address);
    }
    return piece;
  });
}
