import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
// Workers load built files, so this imports the built package.
import { lm } from "@deep-euler/lte-trainer";
import { nativeLm } from "@deep-euler/lte-trainer/node";
import { afterAll, expect, test, vi } from "vitest";
import { smoothRows } from "../lm/rows.fixture.js";

const hasCompiler = process.platform !== "win32" && spawnSync("cc", ["--version"]).status === 0;
const cache = mkdtempSync(join(tmpdir(), "deep-euler-test-"));
vi.stubEnv("DEEP_EULER_CACHE", cache);
afterAll(() => rmSync(cache, { recursive: true }));

test.runIf(hasCompiler).each(["rational", "tanh"] as const)(
  "C fits %s units as WebAssembly does",
  async (activation) => {
    const rows = smoothRows(900);
    const options = { hidden: [7, 5], activation, iterations: 5 };
    const expected = await lm.fit(rows, options);
    const { history, notes } = await nativeLm({ threads: 1 }).fit(rows, options);
    expect(notes).toEqual(["The linear algebra of lm ran as native code."]);
    expect(history).toHaveLength(5);
    for (const [k, { loss }] of history.entries()) expect(loss / expected.history[k].loss).toBeCloseTo(1, 6);
  },
);

test.runIf(hasCompiler)("a native fit is the same to the last bit on two threads", async () => {
  const rows = smoothRows(1600);
  const options = { hidden: [16, 16], iterations: 20 };
  expect(await nativeLm({ threads: 2 }).fit(rows, options)).toEqual(await nativeLm({ threads: 1 }).fit(rows, options));
});
