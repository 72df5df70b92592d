import type { Pass } from "../../program/program.js";
import type { ModuleText } from "./module-text.js";
import { pointer, printVectors } from "./print-vectors.js";
import { VECTOR_BYTES } from "./shapes.js";

/** Text that moves `$at` on by `ways` vectors and repeats the loop `label` while it is short of `$end`. */
export function nextVectors(label: string, ways: number): string {
  return `local.get $at i32.const ${ways * VECTOR_BYTES} i32.add local.tee $at local.get $end i32.lt_u br_if ${label}`;
}

/** Vectors in which a lane needs an escape are done again, by a second function that takes escapes as they come. */
export function printPass(module: ModuleText, { name, params, code, ways }: Pass): string {
  const shifts = params.slice(2).map((param, i) => ({ given: `local.get $${param.name}`, local: pointer(i + 1) }));
  const print = (deferEscapes: boolean, count: number): string => {
    const { locals, prelude, body, stores, escaped } = printVectors(module, code, { ways: count, deferEscapes });
    const again = (): string => `local.get $at local.get $at i32.const ${count * VECTOR_BYTES} i32.add
      ${shifts.map(({ given }) => given).join(" ")} call ${module.define(`${name}_escapes`, () => print(false, 1))}`;
    return `${params.map((param) => `(param $${param.name} i32)`).join("")}
      ${shifts.map(({ local }) => `(local ${local} i32)`).join("")} ${locals} ${prelude}
      loop $members
        ${shifts.map(({ given, local }) => `local.get $at ${given} i32.add local.set ${local}`).join(" ")}
        ${body} ${escaped ? `${escaped} if ${again()} else ${stores} end` : stores}
        ${nextVectors("$members", count)}
      end`;
  };
  return print(true, ways);
}
