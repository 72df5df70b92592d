import type { LaneFormat } from "../../program/lane-format.js";

/** The C names of one precision's vector types, and the ending of its macros. */
export interface TypeNames {
  readonly float: string;
  readonly bits: string;
  readonly suffix: string;
}

export function typeNames({ bytes }: LaneFormat): TypeNames {
  return { float: `vf${8 * bytes}`, bits: `vu${8 * bytes}`, suffix: String(8 * bytes) };
}

/** An operation that vector types lack: its instruction on x86, and what does the same on any processor. */
interface Spelling {
  readonly macro: string;
  readonly instruction?: { readonly needs: string; readonly name: string; readonly args: string };
  readonly portable: string;
}

function spellings(vectorBytes: number, size: 32 | 64): Spelling[] {
  const [float, bits, f, kind] = [`vf${size}`, `vu${size}`, size === 32 ? "f" : "", size === 32 ? "ps" : "pd"];
  const eachLane = (copies: string, value: string): string =>
    `__extension__({ ${float} ${copies}; for (int k_ = 0; k_ < ${(8 * vectorBytes) / size}; k_++) a_[k_] = ${value}; a_; })`;
  // The builtins spare the half second that GCC takes to read immintrin.h, but GCC and Clang share none for AVX-512.
  const x86 = (narrow: string, name: string, args: string, wide?: string): Spelling["instruction"] => {
    if (vectorBytes === 64) return wide ? { needs: "__AVX512DQ__", name: `_mm512_${wide}_${kind}`, args } : undefined;
    const needs = vectorBytes === 32 && narrow !== "__FMA__" ? "__AVX__" : narrow;
    return { needs, name: `__builtin_ia32_${name}${kind}${vectorBytes === 32 ? "256" : ""}`, args };
  };
  return [
    {
      macro: `FMA${size}(a, b, c)`,
      instruction: x86("__FMA__", "vfmadd", "a, b, c", "fmadd"),
      portable: `(HAS_FMA ? ${eachLane("a_ = a, b_ = b, c_ = c", `__builtin_fma${f}(a_[k_], b_[k_], c_[k_])`)} : (a) * (b) + (c))`,
    },
    {
      macro: `SQRT${size}(a)`,
      instruction: x86("__SSE2__", "sqrt", "a", "sqrt"),
      portable: eachLane("a_ = a", `__builtin_sqrt${f}(a_[k_])`),
    },
    {
      macro: `FLOOR${size}(a)`,
      instruction: x86("__SSE4_1__", "round", "a, 9", "roundscale"),
      portable: eachLane("a_ = a", `__builtin_floor${f}(a_[k_])`),
    },
    {
      macro: `BLEND${size}(a, b, mask)`,
      instruction: x86("__SSE4_1__", "blendv", `b, a, (${float})(mask)`),
      portable: `(${float})(((${bits})(a) & (${bits})(mask)) | ((${bits})(b) & ~(${bits})(mask)))`,
    },
    {
      macro: `AT_MOST${size}(a, b)`,
      instruction: x86("__SSE2__", "min", "b, a", "min"),
      portable: `BLEND${size}(b, a, (b) < (a))`,
    },
    {
      macro: `AT_LEAST${size}(a, b)`,
      instruction: x86("__SSE2__", "max", "b, a", "max"),
      portable: `BLEND${size}(b, a, (a) < (b))`,
    },
    {
      macro: `LANE_BITS${size}(a)`,
      instruction:
        vectorBytes === 64
          ? { needs: "__AVX512DQ__", name: `_mm512_movepi${size}_mask`, args: "(__m512i)(a)" }
          : x86("__SSE2__", "movmsk", "a"),
      portable: `__extension__({ ${bits} a_ = (${bits})(a); int r_ = 0; for (int k_ = 0; k_ < ${(8 * vectorBytes) / size}; k_++) r_ |= (int)(a_[k_] >> ${size - 1}) << k_; r_; })`,
    },
  ];
}

function define({ macro, instruction, portable }: Spelling): string {
  if (!instruction) return `#define ${macro} ${portable}`;
  const { needs, name, args } = instruction;
  const test = name.startsWith("__builtin") ? ` && HAS_BUILTIN(${name})` : "";
  return `#if defined(${needs})${test}\n#define ${macro} ${name}(${args})\n#else\n#define ${macro} ${portable}\n#endif`;
}

/** Types and macros for one width. They are macros because GCC warns of functions that take vectors wider than it has. */
export function printPrelude(vectorBytes: number): string {
  const vector = (type: string, name: string): string =>
    `typedef ${type} ${name} __attribute__((vector_size(${vectorBytes})));`;
  const cell = (type: string, name: string): string =>
    `typedef ${type} ${name}_cell __attribute__((may_alias, aligned(1)));`;
  const splat = (size: number): string =>
    `#define SPLAT${size}(x) ((vf${size}){${Array((8 * vectorBytes) / size).fill("x")}})`;
  return [
    "#include <math.h>\n#include <stddef.h>\n#include <stdint.h>",
    ...(vectorBytes === 64 ? ["#ifdef __AVX512DQ__\n#include <immintrin.h>\n#endif"] : []),
    "#ifdef __has_builtin\n#define HAS_BUILTIN(name) __has_builtin(name)\n#else\n#define HAS_BUILTIN(name) 0\n#endif",
    "#if defined(__FMA__) || defined(__ARM_FEATURE_FMA) || defined(__FP_FAST_FMA)\n#define HAS_FMA 1\n#else\n#define HAS_FMA 0\n#endif",
    ...[vector("float", "vf32"), vector("double", "vf64"), vector("uint32_t", "vu32"), vector("uint64_t", "vu64")],
    vector("int32_t", "vi32"),
    ...[cell("vf32", "vf32"), cell("vf64", "vf64"), cell("float", "f32"), cell("double", "f64")],
    ...[cell("int32_t", "i32"), cell("uint8_t", "u8")],
    "#define AT(type, address) (*(type##_cell *)(address))",
    ...([32, 64] as const).flatMap((size) => [splat(size), ...spellings(vectorBytes, size).map(define)]),
  ].join("\n");
}
