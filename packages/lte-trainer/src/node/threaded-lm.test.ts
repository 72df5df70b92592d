// Workers load built files, so this imports the built package.
import { lm } from "@deep-euler/lte-trainer";
import { threadedLm } from "@deep-euler/lte-trainer/node";
import { expect, test } from "vitest";
import { smoothRows } from "../lm/rows.fixture.js";

test("the fit is the same to the last bit on any number of threads", async () => {
  const rows = smoothRows(1600);
  const options = { hidden: [16, 16], iterations: 8 };
  const alone = await lm.fit(rows, options);
  for (const threads of [2, 3]) expect(await threadedLm({ threads }).fit(rows, options)).toEqual(alone);
});

test.each([0, 1.5, 257])("refuses %d threads", (threads) => {
  expect(() => threadedLm({ threads })).toThrow(/`threads` must be/);
});
