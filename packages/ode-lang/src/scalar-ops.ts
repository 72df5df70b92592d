import { besselI, besselJ, besselY } from "./bessel.js";
import type { BinaryOp, UnaryOp } from "./graph.js";
import { erf, erfc, lgamma } from "./special-functions.js";

/** The meaning of each operation of a graph. Those with one operand ignore `b`. */
export const scalarOps: Readonly<Record<UnaryOp | BinaryOp, (a: number, b: number) => number>> = {
  neg: (a: number): number => -a,
  abs: Math.abs,
  sqrt: Math.sqrt,
  floor: Math.floor,
  exp: Math.exp,
  log: Math.log,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  tanh: Math.tanh,
  sinh: Math.sinh,
  cosh: Math.cosh,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  erf,
  erfc,
  lgamma,
  add: (a: number, b: number): number => a + b,
  sub: (a: number, b: number): number => a - b,
  mul: (a: number, b: number): number => a * b,
  div: (a: number, b: number): number => a / b,
  pow: Math.pow,
  min: Math.min,
  max: Math.max,
  lt: (a: number, b: number): number => (a < b ? 1 : 0),
  le: (a: number, b: number): number => (a <= b ? 1 : 0),
  eq: (a: number, b: number): number => (a === b ? 1 : 0),
  ne: (a: number, b: number): number => (a !== b ? 1 : 0),
  mod: (a: number, b: number): number => {
    const remainder = a % b;
    return remainder < 0 ? remainder + b : remainder;
  },
  atan2: Math.atan2,
  besselj: besselJ,
  bessely: besselY,
  besseli: besselI,
};
