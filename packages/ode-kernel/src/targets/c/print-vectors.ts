import { countUses } from "../../program/analyse-code.js";
import type { LaneFormat } from "../../program/lane-format.js";
import type {
  Instruction,
  LaneFunction,
  Place,
  Store,
  Value,
  VectorCode,
  VectorOp,
} from "../../program/vector-code.js";
import { fuse } from "./fuse.js";
import { typeNames } from "./prelude.js";

/** Gives the name of a C function that applies a lane function to the marked lanes of two arrays. */
export type LaneRoutines = (name: LaneFunction, format: LaneFormat) => string;

const FLOAT_OPERATORS: Partial<Record<VectorOp, string>> = {
  ...{ add: "+", sub: "-", mul: "*", div: "/" },
  ...{ lt: "<", le: "<=", eq: "==", ne: "!=" },
};
const BIT_OPERATORS: Partial<Record<VectorOp, string>> = {
  ...{ and: "&", or: "|", xor: "^", andNot: "& ~" },
  ...{ intAdd: "+", intSub: "-", intMul: "*" },
};
const MACROS: Partial<Record<VectorOp, string>> = {
  sqrt: "SQRT",
  floor: "FLOOR",
  atMost: "AT_MOST",
  atLeast: "AT_LEAST",
  mulAdd: "FMA",
};

/** For each instruction, the lane size in which its result is known to be all ones or all zeros, or 0. */
function findMasks(instructions: readonly Instruction[]): number[] {
  const sizes: number[] = [];
  for (const instruction of instructions) {
    const { bytes } = instruction.format;
    const op = instruction.kind === "op" ? instruction.op : "";
    const isCombination =
      ["and", "or", "xor", "andNot"].includes(op) && instruction.args.every((arg) => sizes[arg] === bytes);
    sizes.push(isCombination || ["lt", "le", "eq", "ne"].includes(op) ? bytes : 0);
  }
  return sizes;
}

/** Prints vector code for several vectors side by side. Columns are found from the pointer `here`. */
class VectorPrinter {
  readonly lines: string[] = [];
  private readonly instructions: readonly Instruction[];
  private readonly negated: ReadonlySet<Value>;
  private readonly masks: readonly number[];
  private readonly varies: boolean[] = [];
  private readonly printed = new Set<Value>();

  constructor(
    private readonly code: VectorCode,
    private readonly ways: number,
    private readonly laneRoutines: LaneRoutines,
  ) {
    ({ instructions: this.instructions, negated: this.negated } = fuse(code));
    this.masks = findMasks(this.instructions);
    for (const { kind, args } of this.instructions)
      this.varies.push(kind === "column" || kind === "register" || args.some((arg) => this.varies[arg]));
  }

  /** Each load stands just before its first use, and each store as early as it may, which keeps registers free. */
  print(): void {
    const { instructions } = this;
    const uses = countUses({ instructions: [...instructions], stores: this.code.stores });
    const due = this.scheduleStores(uses);
    for (const [value, { args }] of instructions.entries()) {
      if (uses[value] > 0 && args.length > 0) this.compute(value);
      for (const store of due.get(value) ?? []) this.store(store);
    }
    const last = due.get(instructions.length) ?? [];
    for (const { value } of last) this.compute(value);
    for (const store of last) this.store(store);
  }

  /** The stores that can follow each instruction, since nothing after it loads what they overwrite. */
  private scheduleStores(uses: Uint32Array): Map<number, Store[]> {
    const { instructions } = this;
    const { stores, memory } = this.code;
    const end = instructions.length;
    const firstUse = instructions.map(() => end);
    for (let value = end - 1; value >= 0; value--)
      if (uses[value] > 0) for (const arg of instructions[value].args) firstUse[arg] = value;
    const busyUntil = new Map<number, number>();
    const uniforms: [address: number, until: number][] = [];
    for (const [value, instruction] of instructions.entries()) {
      if (uses[value] === 0) continue;
      if (instruction.kind === "column")
        busyUntil.set(instruction.address, Math.max(firstUse[value], busyUntil.get(instruction.address) ?? 0));
      if (instruction.kind === "uniform" && instruction.bits === undefined)
        uniforms.push([instruction.address, firstUse[value]]);
    }
    // With a shift, any two places may be the same.
    const mayOverlap = this.code.shiftCount() > 0;
    const due = new Map<number, Store[]>();
    for (const store of stores) {
      const { address, value } = store;
      const inColumn = uniforms.filter(([at]) => at >= address && at < address + memory.columnBytes);
      const ready = instructions[value].args.length > 0 ? value : firstUse[value];
      const after = Math.max(ready, busyUntil.get(address) ?? 0, ...inColumn.map(([, until]) => until));
      const position = mayOverlap ? end : after;
      busyUntil.set(address, position);
      due.set(position, [...(due.get(position) ?? []), store]);
    }
    return due;
  }

  private name(value: Value, way: number): string {
    return this.varies[value] ? `v${value}_${way}` : `v${value}`;
  }

  private place({ address, shift }: Place, way: number): string {
    return `here + ${shift > 0 ? `shift${shift} + ` : ""}${address + way * this.code.memory.vectorBytes}`;
  }

  private store(store: Store): void {
    const { float } = typeNames(this.instructions[store.value].format);
    for (let way = 0; way < this.ways; way++)
      this.lines.push(`AT(${float}, ${this.place(store, way)}) = ${this.name(store.value, way)};`);
  }

  private compute(value: Value): void {
    if (this.printed.has(value)) return;
    this.printed.add(value);
    const instruction = this.instructions[value];
    for (const arg of instruction.args) this.compute(arg);
    const ways = Array.from({ length: this.varies[value] ? this.ways : 1 }, (_, way) => way);
    const definitions = ways.map((way) => `${this.name(value, way)} = ${this.spell(value, way)}`);
    this.lines.push(`${typeNames(instruction.format).float} ${definitions.join(", ")};`);
    if (instruction.kind === "lanewise" || instruction.kind === "escape") this.callLanes(instruction, value, ways);
  }

  /** The copies keep the addresses of the vectors themselves from being taken, which would pin them to memory. */
  private callLanes(instruction: Instruction & { name: LaneFunction }, value: Value, ways: readonly number[]): void {
    const { args, format, kind, name } = instruction;
    const { float, bits, suffix } = typeNames(format);
    const list = (arg: Value): string => `{${ways.map((way) => `(${float})${this.name(arg, way)}`).join(", ")}}`;
    const [a, b] = args.slice(-2).map(list);
    const isRare = kind === "escape";
    const marks = ways.map((way) => `(${bits})${this.name(args[0], way)}`).join(" | ");
    const count = (ways.length * this.code.memory.vectorBytes) / format.bytes;
    this.lines.push(
      `${isRare ? `if (__builtin_expect(LANE_BITS${suffix}((${float})(${marks})), 0)) ` : ""}{`,
      `  ${float} out[] = ${list(value)}, a[] = ${a}, b[] = ${b}${isRare ? `, marks[] = ${list(args[0])}` : ""};`,
      `  ${this.laneRoutines(name, format)}(m, ${count}, out, a, b, ${isRare ? "marks" : "NULL"});`,
      `  ${ways.map((way) => `${this.name(value, way)} = out[${way}];`).join(" ")}`,
      "}",
    );
  }

  private spell(value: Value, way: number): string {
    const instruction = this.instructions[value];
    const { float, bits } = typeNames(instruction.format);
    const names = instruction.args.map((arg) => this.name(arg, way));
    const floats = instruction.args.map((arg, i) =>
      this.instructions[arg].format.bytes === instruction.format.bytes ? names[i] : `(${float})${names[i]}`,
    );
    switch (instruction.kind) {
      case "uniform":
        return `AT(${float}, m + ${instruction.address})`;
      case "column":
        return `AT(${float}, ${this.place(instruction, way)})`;
      case "register":
        return `${instruction.name}_${way}`;
      case "shift":
        return `(${float})((${bits})${names[0]} ${instruction.direction === "left" ? "<<" : ">>"} ${instruction.count})`;
      case "lanewise":
        return floats[0];
      case "escape":
        return floats[1];
      case "gather":
        return this.byLane(
          instruction.format,
          (k) => `AT(f64, m + ${instruction.address} + 8 * (int)(${floats[0]})[${k}])`,
        );
      case "op":
        if (this.negated.has(value)) floats[2] = `-${floats[2]}`;
        return this.spellOp(instruction, names, floats);
      default:
        throw new TypeError(`The C target cannot spell ${instruction.kind}.`);
    }
  }

  private byLane(format: LaneFormat, lane: (k: number) => string): string {
    const lanes = Array.from({ length: this.code.memory.vectorBytes / format.bytes }, (_, k) => lane(k));
    return `(${typeNames(format).float}){${lanes.join(", ")}}`;
  }

  private spellOp(
    { op, format, args }: Instruction & { kind: "op" },
    names: readonly string[],
    floats: readonly string[],
  ): string {
    const { float, bits, suffix } = typeNames(format);
    const [a, b, c] = floats;
    const [x, y, z] = names.map((name) => `(${bits})${name}`);
    const half = this.code.memory.vectorBytes / 8;
    const least = (p: string, q: string): string =>
      `(${float})((${bits})AT_MOST${suffix}(${p}, ${q}) | (${bits})AT_MOST${suffix}(${q}, ${p}))`;
    if (op in FLOAT_OPERATORS) return `(${float})(${a} ${FLOAT_OPERATORS[op]} ${b})`;
    if (op in BIT_OPERATORS) return `(${float})(${x} ${BIT_OPERATORS[op]} ${y})`;
    if (op in MACROS) return `${MACROS[op]}${suffix}(${floats.join(", ")})`;
    switch (op) {
      case "mulSub":
        return `FMA${suffix}(-${a}, ${b}, ${c})`;
      case "min":
        return least(a, b);
      case "max":
        return `-${least(`-${a}`, `-${b}`)}`;
      case "select":
        return this.masks[args[2]] === format.bytes
          ? `BLEND${suffix}(${a}, ${b}, ${c})`
          : `(${float})((${x} & ${z}) | (${y} & ~${z}))`;
      case "widenLow":
      case "widenHigh":
        return this.byLane(format, (k) => `((vf32)${names[0]})[${op === "widenLow" ? k : k + half}]`);
      case "convertLow":
      case "convertHigh":
        return this.byLane(format, (k) => `((vi32)${names[0]})[${op === "convertLow" ? k : k + half}]`);
      case "narrow":
        return this.byLane(format, (k) => `(float)((vf64)${names[Math.floor(k / half)]})[${k % half}]`);
      default:
        throw new TypeError(`The C target cannot spell ${op}.`);
    }
  }
}

export function printVectors(code: VectorCode, ways: number, laneRoutines: LaneRoutines): string[] {
  const printer = new VectorPrinter(code, ways, laneRoutines);
  printer.print();
  return printer.lines;
}
