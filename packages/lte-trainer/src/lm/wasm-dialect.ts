import type { Count, Dialect } from "./dialect.js";

const get = (name: string): string => `(local.get $${name})`;
const set = (name: string, value: string): string => `(local.set $${name} ${value})`;
const int = (value: Count): string => (typeof value === "number" ? `(i32.const ${value})` : get(value));
const splat = (value: number | "factor"): string =>
  `(f64x2.splat ${value === "factor" ? get(value) : `(f64.const ${value})`})`;

/** A vector of these two lanes, counted through both variables. */
function pickLanes(lanes: readonly number[], first: string, second: string): string {
  const bytes = lanes.flatMap((lane) => Array.from({ length: 8 }, (_, k) => 8 * lane + k));
  return `(i8x16.shuffle ${bytes.join(" ")} ${get(first)} ${get(second)})`;
}

const declare = (kind: string, list: string, type: string): string =>
  list.replace(/\w+/g, (word) => `(${kind} $${word} ${word === "factor" ? "f64" : type})`);

/** WebAssembly text. It leaves out the fused multiply-add of relaxed SIMD, so that a fit is the same everywhere. */
export const wasmDialect: Dialect = {
  ...{ lanes: 2, get, set, integer: int },
  splat: (value) => (value === 0 ? "(v128.const i64x2 0 0)" : splat(value)),
  place: (name, base, stride, times = 1) =>
    set(name, `(i32.add ${get(base)} ${times === 1 ? int(stride) : `(i32.mul ${int(stride)} ${int(times)})`})`),
  load: (address, offset = 0) => `(v128.load offset=${offset} ${get(address)})`,
  store: (address, value, offset = 0) => `(v128.store offset=${offset} ${get(address)} ${value})`,
  loadOne: (address, offset = 0) => `(v128.load64_splat offset=${offset} ${get(address)})`,
  storeOne: (address, value, offset = 0) =>
    `(f64.store offset=${offset} ${get(address)} (f64x2.extract_lane 0 ${value}))`,
  arithmetic: (operation, x, y) => `(f64x2.${operation} ${x} ${y})`,
  mulAdd: (x, y, z) => `(f64x2.add ${z} (f64x2.mul ${x} ${y}))`,
  total: (name) => `(f64x2.add ${get(name)} ${pickLanes([1, 0], name, name)})`,
  addTotals(address, first, second) {
    const totals = `(f64x2.add ${pickLanes([0, 2], first, second)} ${pickLanes([1, 3], first, second)})`;
    return `(v128.store ${get(address)} (f64x2.add (v128.load ${get(address)}) (f64x2.mul ${totals} ${splat("factor")})))`;
  },
  countDown(counter, step, floor, body) {
    const goesOn = `(i32.gt_s ${get(counter)} ${int(floor)})`;
    const fall = set(counter, `(i32.sub ${get(counter)} ${int(step)})`);
    return `(if ${goesOn} (then (loop $${counter} ${body} ${fall} (br_if $${counter} ${goesOn}))))`;
  },
  call: (name, args) => `(call $${name} ${args.map(int).join(" ")})`,
  routine: (name, { params, integers = "", vectors = "" }, body) =>
    `(func $${name} (export "${name}") ${declare("param", params, "i32")}
      ${declare("local", integers, "i32")} ${declare("local", vectors, "v128")} ${body})`,
};
