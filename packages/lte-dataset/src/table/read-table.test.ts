import { InputError } from "@deep-euler/ode-core";
import { createRandom } from "@deep-euler/ode-core/sampling";
import fc from "fast-check";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { damaged } from "../files/damage.fixture.js";
import { datasetLimits } from "../limits.js";
import { measure, model } from "../measurements/measurements.fixture.js";
import { readStarts } from "../measurements/read-starts.js";
import { readTable } from "./read-table.js";
import { workbook } from "./workbook.fixture.js";

test("columns are converted on request, by name or position", async () => {
  const table = await readTable("Site;Depth (m)\nNorth;1,5\n\nSouth;NA\n");
  expect(table.names).toEqual(["Site", "Depth (m)"]);
  expect([...table.lines]).toEqual([2, 4]);
  expect(table.text(1)).toEqual(["North", "South"]);
  expect([...table.numbers("depth")]).toEqual([1.5, Number.NaN]);
  expect(() => table.numbers("site")).toThrow(expect.objectContaining({ name: "TableError", line: 2, column: 1 }));
});

test("one column of decimal commas is not two columns", async () => {
  expect([...(await readTable("x\n1,5\n2,25\n")).numbers("x")]).toEqual([1.5, 2.25]);
  expect((await readTable("1,5\n2,25\n")).names).toHaveLength(2);
});

test("an unknown option is refused", async () => {
  await expect(readTable("1,2", { delimeter: "," } as object)).rejects.toThrow(/delimiter/);
});

test("a long file keeps its cells and line numbers across chunks that end inside quotes", async () => {
  const count = 12_000;
  const note = `"${"line\n".repeat(9)}end"`;
  const table = await readTable(`i,note\n${Array.from({ length: count }, (_, i) => `${i},${note}`).join("\n")}`);
  expect(table.count).toBe(count);
  expect(table.numbers("i").every((value, i) => value === i && table.lines[i] === 2 + 10 * i)).toBe(true);
});

test("any numbers come back exactly, in any dialect", async () => {
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const dialect = fc.constantFrom(
    [",", "."],
    [";", "."],
    [";", ","],
    ["\t", "."],
    ["\t", ","],
    [" ", "."],
    ["  ", ","],
  );
  const rows = fc.array(fc.tuple(number, number), { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(rows, dialect, async (values, [delimiter, decimal]) => {
    const lines = [["a", "b"], ...values].map((row) =>
      row.map((cell) => String(cell).replace(".", decimal)).join(delimiter),
    );
    const table = await readTable(lines.join("\n"), { decimal });
    expect([[...table.numbers("a")], [...table.numbers("b")]]).toEqual([0, 1].map((i) => values.map((row) => row[i])));
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test("random, truncated and mutated tables give finite numbers in order, or an InputError", async () => {
  const samples = [
    'Title\n"t";"prey";"pred";dose\ns;kg;kg;mg\n0;1,5;2;1\n1;NA;3;1\n# c\n2;1.234,5;4;1\n3;2;1;1\nTotal;1;2;3\n',
    "date time prey pred\n31/01/2024 10:00:00 1 2\n01/02/2024 11:30:00 1D3 2\n02/02/2024 09:00:00 3 4\n",
    "t,prey,pred\n2024-01-01T00:00:00Z,1,2\n2024-01-02T00:00:00+01:00,2,3\n2024-01-03T00:00:00Z,3,4\n",
  ].map((text) => new TextEncoder().encode(text));
  samples.push(
    workbook({
      A: [
        ["t", "prey", "pred"],
        [{ date: 45000 }, 1, 2],
        [{ date: 45001 }, 2, 3],
      ],
    }),
  );
  const outcomes = { read: 0, refused: 0 };
  const refused = (error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    outcomes.refused++;
  };
  const property = fc.asyncProperty(fc.oneof(fc.uint8Array(), ...samples.map(damaged)), async (data) => {
    await readStarts({ name: "f", data }, model).then(
      ({ values }) => expect(values.every(Number.isFinite)).toBe(true),
      refused,
    );
    await measure(data, { timeUnit: "h" }).then(({ rows }) => {
      outcomes.read++;
      expect(rows.every((row, i) => row.every(Number.isFinite) && (i === 0 || row[0] > rows[i - 1][0]))).toBe(true);
    }, refused);
  });
  await fc.assert(property, { seed: 2, numRuns: 1000 });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(50);
}, 60_000);

describe("limits", () => {
  test("file size", async () => {
    await expect(readTable(new Uint8Array(datasetLimits.fileBytes + 1))).rejects.toThrow(/limit of 400 MiB/);
  });

  test("rows", async () => {
    await expect(readTable("1\n".repeat(datasetLimits.rows + 1))).rejects.toThrow(/limit of 10000000 lines/);
  }, 60_000);

  test("columns", async () => {
    await expect(readTable("1,".repeat(datasetLimits.columns + 1))).rejects.toThrow(/limit of 10000/);
  });

  test("line length", async () => {
    await expect(readTable(`x\n${"1".repeat(datasetLimits.lineLength + 1)}`)).rejects.toThrow(/line 2: .*limit/);
  });

  test("a cell far out in a worksheet", async () => {
    const far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>';
    await expect(readTable(workbook({ A: far }))).rejects.toThrow(/limit of 20000000 cells/);
  });

  test("a workbook that declares a huge part", async () => {
    // Deflate packs at best 1,032 to 1, so the part needs 400 KiB that do not compress for its size to be believed.
    const random = createRandom(1, "archive");
    const bytes = Buffer.from(zipSync({ "big.xml": new Uint8Array(450_000).map(() => 256 * random.uniform()) }));
    bytes.writeUInt32LE(datasetLimits.fileBytes + 1, bytes.lastIndexOf("PK\x01\x02") + 24);
    await expect(readTable(bytes)).rejects.toThrow(/unpacks to more than the limit/);
  });
});
