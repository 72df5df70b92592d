import { InputError } from "@deep-euler/ode-core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createDataset, type Dataset } from "../dataset.js";
import { readTable } from "../table/read-table.js";
import { damaged } from "./damage.fixture.js";
import { readDataset } from "./read-dataset.js";
import { writeDataset } from "./write-dataset.js";

function build(states = ["x"], values = [0.5, -0, 1e-300, 3], count = 2): Dataset {
  const zeros = states.map(() => -0);
  const dataset = createDataset(
    {
      source: "reference",
      base: { name: "euler", order: 1 },
      model: { name: states[0], states, params: { k: 2 }, probes: [{ t: 0, y: zeros, p: [2], dydt: zeros }] },
      step: [0.5, 0.5],
      ranges: { time: [0, 1], params: {} },
      seed: 7,
    },
    count,
  );
  let next = 0;
  for (const array of [dataset.t, dataset.y, dataset.slope, dataset.p, dataset.r]) {
    for (let i = 0; i < array.length; i++) array[i] = values[next++ % values.length];
  }
  dataset.dt.fill(0.5);
  dataset.weight.fill(0.25, 1);
  dataset.trajectory.fill(3, 1);
  dataset.heldOut.fill(1, 1);
  return dataset;
}

const text = writeDataset(build());

test("the file is plain CSV between comment lines", async () => {
  const lines = text.split("\n");
  expect(lines[0]).toBe("# deep-euler dataset, format 1");
  expect(JSON.parse(lines[1].slice(2))).toEqual({ count: 2, ...build().info });
  expect(lines.slice(2)).toEqual([
    "t,dt,x,x',k,R_x,weight,trajectory,held_out",
    "0.5,0.5,1e-300,0.5,1e-300,0.5,1,0,0",
    "-0,0.5,3,-0,3,-0,0.25,3,1",
    "# end of 2 samples",
    "",
  ]);
  expect([...(await readTable(text)).numbers("x")]).toEqual([1e-300, 3]);
});

test("any dataset loads back exactly", () => {
  const states = fc.uniqueArray(fc.string({ minLength: 1, unit: "binary" }), { minLength: 1, maxLength: 3 });
  const values = fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), { minLength: 1, maxLength: 30 });
  const property = fc.property(states, values, fc.nat(4), (names, numbers, count) => {
    const dataset = build(names, numbers, count);
    expect(readDataset(new TextEncoder().encode(writeDataset(dataset)))).toEqual(dataset);
  });
  fc.assert(property, { seed: 3, numRuns: 200 });
});

test("it survives Windows line ends and UTF-16", () => {
  expect(readDataset(Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"))).toEqual(build());
});

test("names stay text, and stay distinct from the fixed columns", () => {
  const lines = writeDataset(build(["=1+1", "a,=b\n#", "weight"])).split("\n");
  expect(lines[2]).toMatch(/^t,dt,_1\+1,a_=b__,weight,.*,weight_,trajectory,held_out$/);
  expect(lines[1].split(",").some((cell) => /^"?=/.test(cell))).toBe(false);
});

test("every truncation is detected", () => {
  for (let length = 0; length < text.length - 1; length++) {
    expect(() => readDataset(text.slice(0, length))).toThrow(/cut short|no dataset/);
  }
});

test.each<[string, string, RegExp]>([
  ["a later format", text.replace("format 1", "format 2"), /line 1: the format is "2".*Update/],
  ["a lost row", text.replace(/\n-0,.*/, ""), /the 2 samples that it declares/],
  ["an added row", text.replace(/\n-0,.*/, "$&$&"), /the 2 samples that it declares/],
  ["a huge count", text.replace('"count":2', '"count":2e12').replace("of 2", "of 2000000000000"), /declares/],
  ["an empty cell", text.replace(",0.25,", ",,"), /line 5, column 7 \("weight"\)/],
  ["a flag that is not 0 or 1", text.replace(",3,1\n", ",3,2\n"), /line 5, column 9/],
  ["swapped columns", text.replace("t,dt", "dt,t"), /line 3: the columns/],
  ["a bad description", text.replace('"order":1', '"order":-1'), /line 2: .*damaged.*order/],
  ["a table of measurements", "t,x\n0,1\n", /no dataset.*`data`/],
])("%s is refused", (_, file, message) => {
  expect(() => readDataset(file)).toThrow(message);
});

test("a mutated file gives a dataset that can be written again, or an InputError", () => {
  const property = fc.property(damaged(new TextEncoder().encode(text)), (bytes) => {
    let dataset: Dataset;
    try {
      dataset = readDataset(bytes);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      return;
    }
    expect(readDataset(writeDataset(dataset))).toEqual(dataset);
  });
  fc.assert(property, { seed: 4, numRuns: 1000 });
});

test("a sample that is not finite is not written", () => {
  expect(() => writeDataset(build(["x"], [Number.NaN]))).toThrow(/Sample 1 has NaN for t/);
});
