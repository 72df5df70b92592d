import compile from "watr/compile";

/** Rows of the training set are handled this many at a time, one quantity to a line of memory. */
export const CHUNK = 128;
/** Bytes from one line to the next. The padding keeps lines from sharing cache sets. */
export const LINE = 8 * CHUNK + 16;
/** `dots` works on whole tiles of this many lines of a and of b, so it reads and writes up to the next multiple. */
export const TILE = [4, 2] as const;
/** The length of a dot product is a multiple of this. */
export const DOT_STEP = 8;

/**
 * Float64 SIMD loops over one memory. All addresses and strides are in bytes. Float32 would be twice as fast, but its
 * rounding in JᵀJ is far above the damping that the last digits of a fit need.
 */
export interface Kernels {
  /** c[i][j] += factor · (a[i] · b[j]). */
  dots(
    a: number,
    aStride: number,
    aCount: number,
    b: number,
    bStride: number,
    bCount: number,
    length: number,
    c: number,
    cStride: number,
    factor: number,
  ): void;
  /** Line i of out = Σ_j w[i · iStride + j · jStride] · line j of x. */
  mix(w: number, iStride: number, jStride: number, iCount: number, jCount: number, x: number, out: number): void;
  /** Line i of out = Σ_k (line at x + i · iStride + k · xStride) · (line at y + k · yStride), element by element. */
  products(
    x: number,
    iStride: number,
    iCount: number,
    xStride: number,
    y: number,
    yStride: number,
    terms: number,
    out: number,
  ): void;
  /** Replaces z by z / (1 + z²/4), and writes that function's slope. */
  rational(z: number, slope: number, lines: number): void;
  /** x *= y. */
  multiply(x: number, y: number, lines: number): void;
  /** x += factor · y, for an even number of elements. */
  addScaled(x: number, y: number, length: number, factor: number): void;
}

const get = (name: string): string => `(local.get $${name})`;
const set = (name: string, value: string): string => `(local.set $${name} ${value})`;
const int = (value: string | number): string => (typeof value === "number" ? `(i32.const ${value})` : get(value));
const advance = (name: string, by: string | number): string => set(name, `(i32.add ${get(name)} ${int(by)})`);
const load = (address: string, offset = 0): string => `(v128.load offset=${offset} ${get(address)})`;
const store = (address: string, value: string, offset = 0): string =>
  `(v128.store offset=${offset} ${get(address)} ${value})`;
const add = (x: string, y: string): string => `(f64x2.add ${x} ${y})`;
const mul = (x: string, y: string): string => `(f64x2.mul ${x} ${y})`;
const splat = (value: number): string => `(f64x2.splat (f64.const ${value}))`;
const each = (count: number, text: (k: number) => string): string =>
  Array.from({ length: count }, (_, k) => text(k)).join("\n");
const names = (prefix: string, count: number): string => each(count, (k) => prefix + k);

/** Runs the body while `counter` falls from `count` by `step`, and at least once. */
const repeat = (counter: string, count: string | number, step: number, ...body: string[]): string =>
  `${set(counter, int(count))} (loop $${counter} ${body.join("\n")} ${advance(counter, -step)}
    (br_if $${counter} (i32.gt_s ${get(counter)} (i32.const 0))))`;

function func(name: string, params: string, integers: string, vectors: string, ...body: string[]): string {
  const declare = (kind: string, list: string, type: string): string =>
    list.replace(/\w+/g, (word) => `(${kind} $${word} ${word === "factor" ? "f64" : type})`);
  return `(func (export "${name}") ${declare("param", params, "i32")}
    ${declare("local", integers, "i32")} ${declare("local", vectors, "v128")} ${body.join("\n")})`;
}

/** A tile of sums stays in registers while its lines stream past. */
function dots(): string {
  const [rows, columns] = TILE;
  const sum = (i: number, j: number): string => `s${i * columns + j}`;
  const accumulate = (offset: number): string =>
    each(columns, (j) => set(`v${j}`, load(`b${j}`, offset))) +
    each(
      rows,
      (i) =>
        set("u", load(`a${i}`, offset)) +
        each(columns, (j) => set(sum(i, j), add(get(sum(i, j)), mul(get("u"), get(`v${j}`))))),
    );
  const lanes = (i: number, lane: number): string => {
    const bytes = [0, 16].flatMap((side) => Array.from({ length: 8 }, (_, k) => side + 8 * lane + k));
    return `(i8x16.shuffle ${bytes.join(" ")} ${get(sum(i, 0))} ${get(sum(i, 1))})`;
  };
  const line = (base: string, stride: string, k: number): string =>
    `(i32.add ${get(base)} (i32.mul ${get(stride)} ${int(k)}))`;
  return func(
    "dots",
    "a aStride aCount b bStride bCount length c cStride factor",
    `i j k bTile cTile at ${names("a", rows)} ${names("b", columns)}`,
    `u ${names("v", columns)} ${names("s", rows * columns)}`,
    repeat(
      "i",
      "aCount",
      rows,
      set("bTile", get("b")),
      set("cTile", get("c")),
      repeat(
        "j",
        "bCount",
        columns,
        each(rows, (i) => set(`a${i}`, line("a", "aStride", i))),
        each(columns, (j) => set(`b${j}`, line("bTile", "bStride", j))),
        each(rows * columns, (k) => set(`s${k}`, "(v128.const i64x2 0 0)")),
        repeat(
          "k",
          "length",
          2,
          accumulate(0),
          each(rows, (i) => advance(`a${i}`, 16)),
          each(columns, (j) => advance(`b${j}`, 16)),
        ),
        each(rows, (i) => {
          const total = mul(add(lanes(i, 0), lanes(i, 1)), `(f64x2.splat ${get("factor")})`);
          return set("at", line("cTile", "cStride", i)) + store("at", add(load("at"), total));
        }),
        set("bTile", line("bTile", "bStride", columns)),
        advance("cTile", 8 * columns),
      ),
      set("a", line("a", "aStride", rows)),
      set("c", line("c", "cStride", rows)),
    ),
  );
}

/** Vectors of one line that `mix` and `products` sum at once. */
const WIDTH = 8;

/** For each output line and each stretch of it: clears the sums, adds `term` `terms` times, and stores them. */
function sumOverLines(terms: string, start: string, term: string, nextLine: string): string {
  return repeat(
    "i",
    "iCount",
    1,
    set("offset", int(0)),
    repeat(
      "n",
      CHUNK,
      2 * WIDTH,
      each(WIDTH, (k) => set(`s${k}`, "(v128.const i64x2 0 0)")),
      start,
      repeat("j", terms, 1, term),
      each(WIDTH, (k) => store("out", get(`s${k}`), 16 * k)),
      advance("out", 16 * WIDTH),
      advance("offset", 16 * WIDTH),
    ),
    advance("out", LINE - 8 * CHUNK),
    nextLine,
  );
}

const shifted = (name: string): string => `(i32.add ${get(name)} ${get("offset")})`;
const addTerm = (factor: (k: number) => string): string =>
  each(WIDTH, (k) => set(`s${k}`, add(get(`s${k}`), mul(load("p", 16 * k), factor(k)))));

const mix = (): string =>
  func(
    "mix",
    "w iStride jStride iCount jCount x out",
    "i j n offset p q",
    `u ${names("s", WIDTH)}`,
    sumOverLines(
      "jCount",
      set("p", shifted("x")) + set("q", get("w")),
      set("u", `(v128.load64_splat ${get("q")})`) +
        addTerm(() => get("u")) +
        advance("p", LINE) +
        advance("q", "jStride"),
      advance("w", "iStride"),
    ),
  );

const products = (): string =>
  func(
    "products",
    "x iStride iCount xStride y yStride terms out",
    "i j n offset p q",
    names("s", WIDTH),
    sumOverLines(
      "terms",
      set("p", shifted("x")) + set("q", shifted("y")),
      addTerm((k) => load("q", 16 * k)) + advance("p", "xStride") + advance("q", "yStride"),
      advance("x", "iStride"),
    ),
  );

/** Applies the body to each vector of `length` elements at x and y. */
const overElements = (...body: string[]): string =>
  repeat("n", "length", 2, ...body, advance("x", 16), advance("y", 16));
const lengthOfLines = set("length", `(i32.mul ${get("lines")} ${int(LINE / 8)})`);

const elementwise = (): string[] => [
  func(
    "rational",
    "x y lines",
    "n length",
    "z q one quarter",
    lengthOfLines,
    set("one", splat(1)),
    set("quarter", splat(0.25)),
    overElements(
      set("z", load("x")),
      set("q", `(f64x2.div ${get("one")} ${add(get("one"), mul(mul(get("z"), get("z")), get("quarter")))})`),
      store("x", mul(get("z"), get("q"))),
      store("y", mul(get("q"), `(f64x2.sub ${add(get("q"), get("q"))} ${get("one")})`)),
    ),
  ),
  func("multiply", "x y lines", "n length", "", lengthOfLines, overElements(store("x", mul(load("x"), load("y"))))),
  func(
    "addScaled",
    "x y length factor",
    "n",
    "",
    overElements(store("x", add(load("x"), mul(load("y"), `(f64x2.splat ${get("factor")})`)))),
  ),
];

const modules = new Map<boolean, WebAssembly.Module>();

/** Instances share one compiled module, and with it the engine's optimised code. */
export function loadKernels(memory: WebAssembly.Memory): Kernels {
  const shared = !(memory.buffer instanceof ArrayBuffer);
  let module = modules.get(shared);
  if (!module) {
    const text = `(module (import "lm" "memory" (memory 1 ${shared ? "65536 shared" : ""}))
      ${[dots(), mix(), products(), ...elementwise()].join("\n")})`;
    module = new WebAssembly.Module(compile(text) as BufferSource);
    modules.set(shared, module);
  }
  return new WebAssembly.Instance(module, { lm: { memory } }).exports as unknown as Kernels;
}
