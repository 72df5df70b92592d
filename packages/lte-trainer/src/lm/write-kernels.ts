import type { Count, Declarations, Dialect } from "./dialect.js";
import { CHUNK, DOT_STEP, type Kernels, LINE, TILE } from "./kernels.js";

/** Sums that a loop keeps in registers. Eight hide the latency of an addition, and leave registers for the operands. */
const SUMS = 8;

const each = (count: number, text: (k: number) => string): string =>
  Array.from({ length: count }, (_, k) => text(k)).join("\n");
const names = (prefix: string, count: number): string => each(count, (k) => prefix + k);

const MIX_PARAMS = "w iStride jStride iCount jCount x out slopes";
const PRODUCTS_PARAMS = "x iStride iCount xStride y yStride terms out";

/** The parameters of each kernel, as `Kernels` describes them. */
export const KERNEL_PARAMS: Readonly<Record<keyof Kernels, string>> = {
  dots: "a aStride aCount b bStride bCount length c cStride factor",
  mix: MIX_PARAMS,
  mixRational: MIX_PARAMS,
  mixBack: MIX_PARAMS,
  products: PRODUCTS_PARAMS,
  addProducts: PRODUCTS_PARAMS,
  pairs: "x xCount growth xStride y yCount yStride terms out",
  multiply: "x y lines",
  addScaled: "x y length factor",
  dividePanel: "rows stride count pivots inverses",
  substitute: "rows stride size inverses work x",
};

/** The mathematics of `Kernels`, in whichever dialect it is given. */
class KernelWriter {
  /** Bytes in a vector. */
  private readonly bytes: number;

  constructor(private readonly d: Dialect) {
    this.bytes = 8 * d.lanes;
  }

  /** A tile of sums stays in registers while its rows stream past. Unrolling makes V8 spill the sums. */
  dots(): string {
    const { get, set, load, place, splat, mulAdd, addTotals, lanes } = this.d;
    const [rows, columns] = TILE;
    const sum = (i: number, j: number): string => `s${i * columns + j}`;
    const addRow = (i: number): string =>
      set("u", load(`a${i}`)) + each(columns, (j) => set(sum(i, j), mulAdd(get("u"), get(`v${j}`), get(sum(i, j)))));
    const tile = [
      each(rows, (i) => place(`a${i}`, "a", "aStride", i)),
      each(columns, (j) => place(`b${j}`, "bTile", "bStride", j)),
      each(rows * columns, (k) => set(`s${k}`, splat(0))),
      this.repeat("k", "length", lanes, [
        each(columns, (j) => set(`v${j}`, load(`b${j}`))),
        each(rows, addRow),
        each(rows, (i) => this.advance(`a${i}`, this.bytes)),
        each(columns, (j) => this.advance(`b${j}`, this.bytes)),
      ]),
      each(rows, (i) => place("at", "cTile", "cStride", i) + addTotals("at", sum(i, 0), sum(i, 1))),
      this.advance("bTile", "bStride", columns),
      this.advance("cTile", 8 * columns),
    ];
    const integers = `i j k bTile cTile at ${names("a", rows)} ${names("b", columns)}`;
    return this.routine("dots", { integers, vectors: `u ${names("v", columns)} ${names("s", rows * columns)}` }, [
      this.repeat("i", "aCount", rows, [
        set("bTile", get("b")) + set("cTile", get("c")),
        this.repeat("j", "bCount", columns, tile),
        this.advance("a", "aStride", rows) + this.advance("c", "cStride", rows),
      ]),
    ]);
  }

  /** Two lines are summed at once, so that each vector of x that is loaded serves twice. */
  mix(name: "mix" | "mixRational" | "mixBack"): string {
    const { get, set, load, loadOne, place, splat, mulAdd, countDown } = this.d;
    const width = SUMS / 2;
    const sumLines = (lines: number): string => {
      const eachSum = (k: number, text: (sum: string, line: number) => string): string =>
        each(lines, (line) => text(`s${line * width + k}`, line));
      const term = (k: number): string =>
        set("v", load("p", k * this.bytes)) +
        eachSum(k, (sum, line) => set(sum, mulAdd(get("v"), get(`u${line}`), get(sum))));
      return [
        this.alongLine(width, [
          each(lines * width, (k) => set(`s${k}`, splat(0))),
          place("p", "x", "offset") + each(lines, (line) => place(`q${line}`, "w", "iStride", line)),
          this.repeat("j", "jCount", 1, [
            each(lines, (line) => set(`u${line}`, loadOne(`q${line}`)) + this.advance(`q${line}`, "jStride")),
            each(width, term),
            this.advance("p", LINE),
          ]),
          place("p", "out", "offset") + place("q0", "slopes", "offset"),
          each(width, (k) => eachSum(k, (sum, line) => this.finishSum(name, sum, line * LINE + k * this.bytes))),
        ]),
        this.advance("w", "iStride", lines) + this.advance("out", LINE, lines) + this.advance("slopes", LINE, lines),
      ].join("\n");
    };
    return this.routine(name, { integers: "j n offset p q0 q1", vectors: `u0 u1 v one quarter ${names("s", SUMS)}` }, [
      set("one", splat(1)) + set("quarter", splat(0.25)),
      countDown("iCount", 2, 1, sumLines(2)),
      countDown("iCount", 1, 0, sumLines(1)),
    ]);
  }

  /** Stores a sum of `mix` at p, with its slope at q0. */
  private finishSum(name: "mix" | "mixRational" | "mixBack", sum: string, offset: number): string {
    const { get, set, load, store, mulAdd, arithmetic } = this.d;
    const [z, v, one] = [sum, "v", "one"].map(get);
    if (name === "mix") return store("p", z, offset);
    if (name === "mixBack") return store("p", arithmetic("mul", z, load("q0", offset)), offset);
    return [
      set("v", arithmetic("div", one, mulAdd(arithmetic("mul", z, z), get("quarter"), one))),
      store("p", arithmetic("mul", z, v), offset),
      store("q0", arithmetic("mul", v, arithmetic("sub", arithmetic("add", v, v), one)), offset),
    ].join("\n");
  }

  products(name: "products" | "addProducts"): string {
    const { get, set, load, store, place, mulAdd, arithmetic, countDown } = this.d;
    const eachSum = (text: (sum: string, offset: number) => string): string =>
      each(SUMS, (k) => text(`s${k}`, k * this.bytes));
    const first = (at: number): string =>
      name === "products"
        ? arithmetic("mul", load("p", at), load("q", at))
        : mulAdd(load("p", at), load("q", at), load("to", at));
    const later =
      this.advance("p", "xStride") +
      this.advance("q", "yStride") +
      eachSum((sum, at) => set(sum, mulAdd(load("p", at), load("q", at), get(sum))));
    return this.routine(name, { integers: "i j n offset p q to", vectors: names("s", SUMS) }, [
      this.repeat("i", "iCount", 1, [
        this.alongLine(SUMS, [
          place("p", "x", "offset") + place("q", "y", "offset") + place("to", "out", "offset"),
          eachSum((sum, at) => set(sum, first(at))),
          set("j", get("terms")) + countDown("j", 1, 1, later),
          eachSum((sum, at) => store("to", get(sum), at)),
        ]),
        this.advance("x", "iStride") + this.advance("out", LINE),
      ]),
    ]);
  }

  pairs(): string {
    return this.routine("pairs", { integers: "j" }, [
      this.repeat("j", "yCount", 1, [
        this.d.call("products", ["x", LINE, "xCount", "xStride", "y", "yStride", "terms", "out"]),
        this.advance("out", LINE, "xCount") + this.advance("y", LINE) + this.advance("xCount", "growth"),
      ]),
    ]);
  }

  elementwise(): string {
    const { get, set, load, store, splat, place, integer, mulAdd, arithmetic, lanes } = this.d;
    const overElements = (value: string): string =>
      this.repeat("n", "length", lanes, [store("x", value), ...["x", "y"].map((at) => this.advance(at, this.bytes))]);
    return [
      this.routine("multiply", { integers: "n length" }, [
        set("length", integer(0)) + place("length", "length", LINE / 8, "lines"),
        overElements(arithmetic("mul", load("x"), load("y"))),
      ]),
      this.routine("addScaled", { integers: "n", vectors: "u" }, [
        set("u", splat("factor")),
        overElements(mulAdd(load("y"), get("u"), load("x"))),
      ]),
    ].join("\n");
  }

  /** Each row is a chain of single numbers, and the processor overlaps those of successive rows. */
  dividePanel(): string {
    const { get, set, loadOne, storeOne, place, arithmetic } = this.d;
    const column = (j: number): string => {
      const share = (k: number): string => arithmetic("mul", get(`s${k}`), loadOne(`p${j}`, 8 * k));
      return [
        set("u", loadOne("rows", 8 * j)),
        each(j, (k) => set("u", arithmetic("sub", get("u"), share(k)))),
        set(`s${j}`, arithmetic("mul", get("u"), loadOne("inverses", 8 * j))),
        storeOne("rows", get(`s${j}`), 8 * j),
      ].join("\n");
    };
    return this.routine(
      "dividePanel",
      { integers: `i ${names("p", DOT_STEP)}`, vectors: `u ${names("s", DOT_STEP)}` },
      [
        each(DOT_STEP, (j) => place(`p${j}`, "pivots", "stride", j)),
        this.repeat("i", "count", 1, [each(DOT_STEP, column), this.advance("rows", "stride")]),
      ],
    );
  }

  /** Both passes go by rows: forward as dot products with the part that is solved, and back as sums of rows. */
  substitute(): string {
    const { get, set, load, store, loadOne, storeOne, splat, integer, mulAdd, arithmetic, total, lanes } = this.d;
    const width = DOT_STEP / lanes;
    const alongRow = (text: (k: number, offset: number) => string): string =>
      set("p", get("rows")) +
      set("q", get("work")) +
      this.repeat("k", "length", DOT_STEP, [
        each(width, (k) => text(k, k * this.bytes)),
        this.advance("p", 8 * DOT_STEP) + this.advance("q", 8 * DOT_STEP),
      ]);
    const move = (by: number): string =>
      this.advance("rows", "stride", by) +
      this.advance("length", by) +
      ["inverses", "x", "at"].map((cursor) => this.advance(cursor, 8 * by)).join("");
    return this.routine("substitute", { integers: "i k p q at length", vectors: `u ${names("s", width)}` }, [
      set("length", integer(0)) + set("at", get("work")),
      this.repeat("i", "size", 1, [
        each(width, (k) => set(`s${k}`, splat(0))),
        alongRow((k, offset) => set(`s${k}`, mulAdd(load("p", offset), load("q", offset), get(`s${k}`)))),
        each(width - 1, (k) => set("s0", arithmetic("add", get("s0"), get(`s${k + 1}`)))),
        storeOne("at", arithmetic("mul", arithmetic("sub", loadOne("x"), total("s0")), loadOne("inverses"))),
        move(1),
      ]),
      this.repeat("i", "size", 1, [
        move(-1),
        set("u", arithmetic("mul", loadOne("at"), loadOne("inverses"))),
        storeOne("x", get("u")),
        set("u", arithmetic("sub", splat(0), get("u"))),
        alongRow((_, offset) => store("q", mulAdd(load("p", offset), get("u"), load("q", offset)), offset)),
      ]),
    ]);
  }

  private advance(name: string, stride: Count, times: Count = 1): string {
    return this.d.place(name, name, stride, times);
  }

  private repeat(counter: string, count: Count, step: number, body: readonly string[]): string {
    const { get, set, integer, countDown } = this.d;
    const start = set(counter, typeof count === "number" ? integer(count) : get(count));
    return start + countDown(counter, step, 0, body.join("\n"));
  }

  /** Runs the body for each stretch of so many vectors along a line, with `offset` at its first byte. */
  private alongLine(vectors: number, body: readonly string[]): string {
    const { set, integer, lanes } = this.d;
    const next = this.advance("offset", vectors * this.bytes);
    return set("offset", integer(0)) + this.repeat("n", CHUNK, vectors * lanes, [...body, next]);
  }

  private routine(name: keyof Kernels, locals: Omit<Declarations, "params">, body: readonly string[]): string {
    return this.d.routine(name, { params: KERNEL_PARAMS[name], ...locals }, body.join("\n"));
  }
}

/** The source of all kernels. */
export function writeKernels(dialect: Dialect): string {
  const writer = new KernelWriter(dialect);
  return [
    writer.dots(),
    ...[writer.mix("mix"), writer.mix("mixRational"), writer.mix("mixBack")],
    ...[writer.products("products"), writer.products("addProducts"), writer.pairs()],
    ...[writer.elementwise(), writer.dividePanel(), writer.substitute()],
  ].join("\n");
}
