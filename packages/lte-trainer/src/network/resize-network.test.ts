import { expect, test } from "vitest";
import { lm } from "../lm/lm.js";
import { layerSizes } from "../lm/parameters.js";
import { largestError, smoothRows } from "../lm/rows.fixture.js";
import { narrowNetwork } from "./narrow-network.js";
import { widenNetwork } from "./widen-network.js";

test("widening keeps the function, and narrowing drops the units that it can do without", async () => {
  const rows = smoothRows(120);
  const { network } = await lm.fit(rows, { hidden: [4, 4], iterations: 20 });
  const error = largestError(network, rows);
  const wide = widenNetwork(network, [7, 6], 1);
  expect(layerSizes(wide)).toEqual([2, 7, 6, 2]);
  expect(largestError(wide, rows)).toBeCloseTo(error, 12);
  const narrow = narrowNetwork(wide, [7, 4], rows);
  expect(layerSizes(narrow)).toEqual([2, 7, 4, 2]);
  expect(largestError(narrow, rows)).toBeCloseTo(error, 8);
});
