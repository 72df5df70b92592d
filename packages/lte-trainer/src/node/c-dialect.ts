import type { Dialect } from "../lm/dialect.js";

const OPERATORS = { add: "+", sub: "-", mul: "*", div: "/" };

const words = (list: string): string[] => list.match(/\w+/g) ?? [];
const at = (type: string, address: string, offset = 0): string => `AT(${type}, m + ${address} + ${offset})`;

/** The C types of a routine's parameters, after the pointer to the memory. */
export function parameterTypes(params: string): string[] {
  return words(params).map((name) => (name === "factor" ? "double" : "intptr_t"));
}

/** C, in the types and macros of ode-kernel's prelude. Every routine takes the memory first, as `m`. */
export function cDialect(lanes: number): Dialect {
  const sum = (name: string): string =>
    lanes === 2 ? `(${name}[0] + ${name}[1])` : `((${name}[0] + ${name}[2]) + (${name}[1] + ${name}[3]))`;
  return {
    lanes,
    get: (name) => name,
    set: (name, value) => `${name} = ${value};`,
    integer: String,
    place: (name, base, stride, times = 1) => `${name} = ${base} + ${stride} * ${times};`,
    splat: (value) => `SPLAT64(${value})`,
    load: (address, offset) => at("vf64", address, offset),
    store: (address, value, offset) => `${at("vf64", address, offset)} = ${value};`,
    loadOne: (address, offset) => `SPLAT64(${at("f64", address, offset)})`,
    storeOne: (address, value, offset) => `${at("f64", address, offset)} = (${value})[0];`,
    arithmetic: (operation, x, y) => `(${x} ${OPERATORS[operation]} ${y})`,
    mulAdd: (x, y, z) => `FMA64(${x}, ${y}, ${z})`,
    total: (name) => `SPLAT64(${sum(name)})`,
    addTotals: (address, first, second) =>
      `${at("f64", address)} += factor * ${sum(first)}; ${at("f64", address, 8)} += factor * ${sum(second)};`,
    countDown: (counter, step, floor, body) => `for (; ${counter} > ${floor}; ${counter} -= ${step}) {\n${body}\n}`,
    call: (name, args) => `lm_${name}(m, ${args.join(", ")});`,
    routine(name, { params, integers = "", vectors = "" }, body) {
      const types = parameterTypes(params);
      return [
        `void lm_${name}(unsigned char *m, ${words(params).map((word, i) => `${types[i]} ${word}`)}) {`,
        ...words(integers).map((word) => `intptr_t ${word};`),
        ...words(vectors).map((word) => `vf64 ${word};`),
        body,
        // Old GCCs leave the registers' upper halves in use at -O1, which slows Node's own code on Intel's processors.
        "#ifdef __AVX__\n__builtin_ia32_vzeroupper();\n#endif\n}",
      ].join("\n");
    },
  };
}
