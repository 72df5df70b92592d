import { execFileSync } from "node:child_process";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { workbook } from "./workbook.fixture.js";

test("a large workbook is read under node --input-type=module", () => {
  const count = 12_000;
  const input = workbook({ A: [["y"], ...Array.from({ length: count }, (_, row) => [row + 0.5])] });
  // From this size on, fflate would unpack in a worker, whose script that flag breaks.
  expect(unzipSync(input)["xl/worksheets/sheet1.xml"].length).toBeGreaterThan(512 * 1024);
  const script = `
    import { readFileSync } from "node:fs";
    import { readTable } from "./dist/index.js";
    const table = await readTable(readFileSync(0));
    console.log(table.count, table.numbers("y").at(-1));`;
  const cwd = new URL("../..", import.meta.url);
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd, input, env: {} });
  expect(String(printed)).toBe(`${count} ${count - 0.5}\n`);
});
