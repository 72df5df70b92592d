import type { ScalarRoutine } from "../../program/program.js";
import { assignedVariables, type Call, type Scalar, type Statement } from "../../program/statements.js";
import { shapesOf } from "./shapes.js";

const TYPES = { int: "i32", real: "f64" } as const;
const LOADS = { u8: "i32.load8_u", i32: "i32.load", f32: "f32.load", f64: "f64.load" } as const;
const STORES = { u8: "i32.store8", i32: "i32.store", f32: "f32.demote_f64 f32.store", f64: "f64.store" } as const;
const SIGNED: ReadonlySet<string> = new Set(["div", "lt", "le"]);

function printNumber(value: number): string {
  return Number.isFinite(value) ? String(value) : Number.isNaN(value) ? "nan" : value < 0 ? "-inf" : "inf";
}

const printCall = ({ name, args }: Call): string => `${args.map(printScalar).join(" ")} call $${name}`;

function printScalar(value: Scalar): string {
  switch (value.kind) {
    case "number":
      return `${TYPES[value.type]}.const ${printNumber(value.value)}`;
    case "variable":
      return `local.get $${value.name}`;
    case "call":
      return printCall(value);
    case "load":
      return `${printScalar(value.at)} ${LOADS[value.cell]} offset=${value.offset} ${value.cell === "f32" ? "f64.promote_f32" : ""}`;
    case "binary": {
      const { op, a, b } = value;
      return `${printScalar(a)} ${printScalar(b)} ${TYPES[a.type]}.${op}${a.type === "int" && SIGNED.has(op) ? "_s" : ""}`;
    }
    case "unary": {
      const convert = value.type === "int" ? "i32.trunc_sat_f64_s" : "f64.convert_i32_s";
      return `${printScalar(value.a)} ${{ convert, abs: "f64.abs", floor: "f64.floor", lowestBit: "i32.ctz" }[value.op]}`;
    }
    case "laneBits":
      return `${printScalar(value.at)} v128.load offset=${value.offset} ${shapesOf(value.format).integer}.bitmask`;
  }
}

const printAll = (statements: readonly Statement[]): string => statements.map(printStatement).join("\n");

function printStatement(statement: Statement): string {
  switch (statement.kind) {
    case "call":
      return `${printCall(statement)} ${statement.type ? "drop" : ""}`;
    case "set":
      return `${printScalar(statement.value)} local.set $${statement.variable.name}`;
    case "store":
      return `${printScalar(statement.at)} ${printScalar(statement.value)} ${STORES[statement.cell]} offset=${statement.offset}`;
    case "fill":
      return `i32.const 0 ${printScalar(statement.value)} f64x2.splat v128.store offset=${statement.address}`;
    case "if":
      return `${printScalar(statement.test)} if ${printAll(statement.body)} else ${printAll(statement.otherwise)} end`;
    case "repeat":
      return `loop ${printAll(statement.body)} ${printScalar(statement.test)} br_if 0 end`;
    case "return":
      return `${statement.value ? printScalar(statement.value) : ""} return`;
  }
}

export function printRoutine({ params, result, body }: ScalarRoutine): string {
  const locals = assignedVariables(body).filter(({ name }) => !params.some((param) => param.name === name));
  return `${params.map(({ name, type }) => `(param $${name} ${TYPES[type]})`).join("")}
    ${result ? `(result ${TYPES[result]})` : ""} ${locals.map(({ name, type }) => `(local $${name} ${TYPES[type]})`).join("")}
    ${printAll(body)} ${result ? "unreachable" : ""}`;
}
