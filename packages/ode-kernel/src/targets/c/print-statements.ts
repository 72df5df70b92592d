import type { Call, Scalar, ScalarBinary, ScalarType, Statement, Variable } from "../../program/statements.js";
import { typeNames } from "./prelude.js";

export const C_TYPES: Readonly<Record<ScalarType, string>> = { int: "int", real: "double" };
const OPERATORS: Readonly<Record<ScalarBinary, string>> = {
  ...{ add: "+", sub: "-", mul: "*", div: "/", and: "&", or: "|" },
  ...{ lt: "<", le: "<=", eq: "==", ne: "!=" },
};

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

/** The ending keeps a name apart from C's own words. */
export const variableName = ({ name }: Variable): string => `${name}_`;

export function printReal(value: number): string {
  if (Number.isNaN(value)) return "(double)NAN";
  const size = Math.abs(value);
  const text = Number.isFinite(size)
    ? size
        .toExponential()
        .replace("e+0", ".0")
        .replace(/(\.\d+)\.0$/, "$1")
    : "HUGE_VAL";
  return value < 0 || Object.is(value, -0) ? `(-${text})` : text;
}

const printCall = ({ name, args }: Call): string => `${name}(${["m", ...args.map(printScalar)].join(", ")})`;

function printAddress(at: Scalar, offset: number): string {
  return at.kind === "number" ? `m + ${at.value + offset}` : `m + (${printScalar(at)} + ${offset})`;
}

function printUnary({ op, type, a }: Scalar & { kind: "unary" }): string {
  const operand = printScalar(a);
  if (op === "convert") return `(${C_TYPES[type]})${operand}`;
  return `__builtin_${{ abs: type === "int" ? "abs" : "fabs", floor: "floor", lowestBit: "ctz" }[op]}(${operand})`;
}

function printScalar(value: Scalar): string {
  switch (value.kind) {
    case "variable":
      return variableName(value);
    case "number":
      return value.type === "real" ? printReal(value.value) : value.value < 0 ? `(${value.value})` : `${value.value}`;
    case "call":
      return printCall(value);
    case "load":
      return `${value.cell === "f32" ? "(double)" : ""}AT(${value.cell}, ${printAddress(value.at, value.offset)})`;
    case "binary":
      return `(${printScalar(value.a)} ${OPERATORS[value.op]} ${printScalar(value.b)})`;
    case "unary":
      return printUnary(value);
    case "laneBits": {
      const { float, suffix } = typeNames(value.format);
      return `LANE_BITS${suffix}(AT(${float}, ${printAddress(value.at, value.offset)}))`;
    }
  }
}

/** With one pair of brackets, since Clang takes two around a comparison for a slip. */
function printTest(test: Scalar): string {
  if (test.kind !== "binary") return `(${printScalar(test)})`;
  return test.op === "mul" ? `(${printScalar(test)} != 0)` : printScalar(test);
}

function printStatement(statement: Statement): string[] {
  switch (statement.kind) {
    case "call":
      return [`${printCall(statement)};`];
    case "set":
      return [`${variableName(statement.variable)} = ${printScalar(statement.value)};`];
    case "store":
      return [
        `AT(${statement.cell}, ${printAddress(statement.at, statement.offset)}) = ${printScalar(statement.value)};`,
      ];
    case "fill":
      return [`{ double x = ${printScalar(statement.value)}; AT(vf64, m + ${statement.address}) = SPLAT64(x); }`];
    case "if": {
      const { test, body, otherwise } = statement;
      const second = otherwise.length > 0 ? ["} else {", ...printStatements(otherwise)] : [];
      return [`if ${printTest(test)} {`, ...printStatements(body), ...second, "}"];
    }
    case "repeat":
      return ["do {", ...printStatements(statement.body), `} while ${printTest(statement.test)};`];
    case "return":
      return [statement.value ? `return ${printScalar(statement.value)};` : "return;"];
  }
}

/** Indented lines, which find the program's memory at the pointer `m`. */
export function printStatements(statements: readonly Statement[]): string[] {
  return indent(statements.flatMap(printStatement));
}
