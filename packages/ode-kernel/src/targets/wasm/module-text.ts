import type { LaneFormat } from "../../program/lane-format.js";
import type { LaneFunction } from "../../program/vector-code.js";
import { shapesOf } from "./shapes.js";

const PAGE_BYTES = 65536;

/** Collects the functions of one module, and the functions of JavaScript that they call. */
export class ModuleText {
  private readonly functions = new Map<string, string>();
  private readonly imports = new Set<LaneFunction>();

  /** With `relaxed`, the module uses relaxed SIMD, which not every runtime has. */
  constructor(readonly relaxed: boolean) {}

  /** Adds a function, given from its parameters on, unless there is one of this name. Returns the name to call. */
  define(name: string, text: () => string): string {
    if (!this.functions.has(name)) this.functions.set(name, `(func $${name} ${text()})`);
    return `$${name}`;
  }

  /** A function of two vectors that applies JavaScript's function to each lane. */
  lanewise(format: LaneFormat, name: LaneFunction): string {
    this.imports.add(name);
    return this.eachLane(
      `${name}_${format.cell}`,
      "v128 v128",
      format,
      (lane) => `${lane(0)} ${lane(1)} call $${name}`,
    );
  }

  /** A function of a vector of positions and of a table's address. */
  gather(format: LaneFormat): string {
    const entry = "i32.trunc_sat_f64_u i32.const 8 i32.mul local.get 1 i32.add f64.load";
    return this.eachLane(`gather_${format.cell}`, "v128 i32", format, (lane) => `${lane(0)} ${entry}`);
  }

  print(memoryBytes: number, exports: ReadonlyMap<string, { readonly name: string }>): string {
    return `(module
      ${[...this.imports].map((op) => `(import "scalar" "${op}" (func $${op} (param f64 f64) (result f64)))`).join("\n")}
      (memory (export "memory") ${Math.ceil(memoryBytes / PAGE_BYTES)})
      ${[...exports].map(([name, routine]) => `(export "${name}" (func $${routine.name}))`).join("\n")}
      ${[...this.functions.values()].join("\n")})`;
  }

  /** `result` leaves a float64, from text that leaves the lane of a parameter as one. */
  private eachLane(
    name: string,
    params: string,
    format: LaneFormat,
    result: (lane: (param: number) => string) => string,
  ): string {
    return this.define(name, () => {
      const { float, lanes } = shapesOf(format);
      const [widen, narrow] = format.bytes === 4 ? ["f64.promote_f32", "f32.demote_f64"] : ["", ""];
      const replacements = Array.from({ length: lanes }, (_, lane) => {
        const value = result((param) => `local.get ${param} ${float}.extract_lane ${lane} ${widen}`);
        return `${value} ${narrow} ${float}.replace_lane ${lane}`;
      });
      return `(param ${params}) (result v128) local.get 0 ${replacements.join(" ")}`;
    });
  }
}
