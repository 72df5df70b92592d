import { parseModel } from "@deep-euler/ode-lang";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { expect, test } from "vitest";
import { solveEnsemble } from "./index.js";

const blowUp = parseModel("y' = y^2\n@ total=2");

async function written(options) {
  const [csv, parquet] = [[], []];
  await solveEnsemble(blowUp, {
    ...{ threads: 1, audit: 0, ...options },
    onCsv: (bytes) => csv.push(bytes),
    onParquet: (bytes) => parquet.push(bytes),
  });
  return {
    lines: Buffer.concat(csv).toString().trimEnd().split("\n"),
    file: new Uint8Array(Buffer.concat(parquet)).buffer,
  };
}

const asLines = (rows) => rows.map((row) => Object.values(row).join());

test("a Parquet file has the CSV's rows, with failures, times and measures", async () => {
  const { lines, file } = await written({ grid: { y: [0.1, 0.7, 3] }, every: 0.9, measures: { top: "end(2*y)" } });
  const rows = await parquetReadObjects({ file });
  expect([Object.keys(rows[0]).join(), ...asLines(rows)]).toEqual(lines);
  expect(lines[0]).toBe("member,t,y_in,y,status,top");
  expect(lines).toHaveLength(1 + 3 * 4);
  expect(lines.at(-1)).toMatch(/^2,2,0.7,NaN,[a-z-]+,NaN$/);
});

test("many rows come in row groups", async () => {
  const { lines, file } = await written({ vary: { y: [0, 0.1] }, count: 2 ** 17 + 5, method: "euler", step: 2 });
  expect(parquetMetadata(file).row_groups.map((group) => Number(group.num_rows))).toEqual([2 ** 17, 5]);
  expect(asLines(await parquetReadObjects({ file, rowStart: 2 ** 17 }))).toEqual(lines.slice(-5));
});
