import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { configure, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { parseModel, withMeasures } from "./index.js";
import { packModel, unpackModel } from "./internal.js";
import { errorOf, slopes } from "./model.fixture.js";
import { tableReader } from "./node/index.js";

const fromFile = (content, text = "x'=f(t)\ntable f f.tab") => parseModel(text, { readFile: () => content });
const valuesAt = (model, times) => times.map((t) => slopes(model, t)[0]);

test("a formula's table is a broken line that goes on beyond its ends, and follows the parameters", () => {
  const model = parseModel("x'=f(t)\ntable f % 3 0 1 k*t^2\npar k=1");
  expect(valuesAt(model, [-0.75, 0.25, 0.75, 1, 1.25])).toEqual([-0.375, 0.125, 0.625, 1, 1.375]);
  expect(valuesAt(configure(model, { set: { k: 2 } }), [0.75])).toEqual([1.25]);
});

test("a file's table is linear, in steps or cubic", () => {
  expect(valuesAt(fromFile("4\n0\n3\n0\n1\n8\n27\n"), [-1, 1.5, 4])).toEqual([-1, 4.5, 46]);
  expect(valuesAt(fromFile("i4\n0\n3\n0\n1\n8\n27\n"), [-2, -0.5, 1.5, 2, 3])).toEqual([-2, 0, 1, 8, 27]);
  expect(valuesAt(fromFile("s4\n0\n3\n0\n1\n8\n27\n"), [0.5, 1.5])).toEqual([0.5, 1.5 ** 3]);
});

test("a spike of one point is not stepped over", () => {
  const values = Array.from({ length: 1001 }, (_, k) => Number(k === 617));
  expect(solve(fromFile([1001, 0, 20, ...values].join("\n"))).end.y[0]).toBeCloseTo(0.02, 9);
});

test("the values count in the fingerprint, and travel to a worker", () => {
  const model = fromFile("2\r\n0\r\n1\r\n\r\n3 # first\r\n5");
  expect(model.fingerprint).not.toBe(fromFile("2\n0\n1\n3\n6").fingerprint);
  const copy = withMeasures(unpackModel(structuredClone(packModel(model))), { m: "end(f(x))" });
  expect([slopes(copy, 0.5), copy.measures[0].value(0, Float64Array.of(1), new Float64Array(0))]).toEqual([[4], 5]);
});

test.each([
  ["3\n0\n1\n5\n6", /announces 3 values and holds 2/],
  ["2\n0\n1\n5\n6,5", /^f.tab:5:1: "6,5" is not one number/],
  ["2\n0\n1\n0 5\n1 6", /^f.tab:4:1:/],
  ["2\n1\n1\n5\n6", /first t below its last/],
  ["", /at least 2 points/],
  ["2000000\n0\n1", /limit of 1000000 points/],
])("the file %j is refused", (content, message) => expect(() => fromFile(content)).toThrow(message));

test.each([
  ["table f f.tab", /option `readFile`/],
  ["table f ../f.tab", /must lie in the model's folder/],
  ["table f /data/f.tab", /must lie in the model's folder/],
  ["table f C:\\data\\f.tab", /must lie in the model's folder/],
  ["table f % 1 0 1 t", /at least 2 points/],
  ["table f % n 0 1 t", /the number of points/],
  ["table f % 3 0 1 t*x", /cannot use a state/],
  ["table f % 3 0 1 f(t)", /depends on itself/],
])("%j is refused", (line, message) => expect(errorOf(`x'=f(t)\n${line}`).message).toMatch(message));

test("the reader stays within the model's folder", () => {
  const top = mkdtempSync(join(tmpdir(), "tables-"));
  try {
    mkdirSync(join(top, "model/data"), { recursive: true });
    for (const path of ["outside.tab", "model/data/f.tab"]) writeFileSync(join(top, path), "2\n0\n1\n3\n5\n");
    symlinkSync(join(top, "outside.tab"), join(top, "model/link.tab"));
    const read = (name) => parseModel(`x'=f(t)\ntable f ${name}`, { readFile: tableReader(join(top, "model/m.ode")) });
    expect(slopes(read("./data/f.tab"), 1)).toEqual([5]);
    expect(() => read("link.tab")).toThrow(/outside the model's folder/);
    expect(() => read("data")).toThrow(/not a plain file/);
    expect(() => read("none.tab")).toThrow(/2:9: .*no such file/);
  } finally {
    rmSync(top, { recursive: true });
  }
});
