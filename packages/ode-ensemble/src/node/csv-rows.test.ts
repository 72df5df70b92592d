import { expect, test } from "vitest";
import { csvRows } from "./csv-rows.js";

test("rows keep every digit, and a failed member has NaN and its status", () => {
  const rows = csvRows({
    first: 999_999_999_998,
    count: 2,
    names: ["a"],
    inputs: Float64Array.of(0.1 + 0.2, -5e-324),
    finals: Float64Array.of(Number.NaN, Number.NaN, 1e21, 2),
    statuses: Uint8Array.of(3, 1),
  });
  expect(new TextDecoder().decode(rows)).toBe(
    "999999999998,0.30000000000000004,NaN,NaN,non-finite\n999999999999,-5e-324,1e+21,2,fallback\n",
  );
});
