import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bosh3 } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { afterAll, describe, expect, test, vi } from "vitest";
import { AdaptiveKernel } from "../../kernels/adaptive-kernel.js";
import { createNativeTarget } from "../../native/native-target.js";
import { laneFormats } from "../../program/lane-format.js";
import { cLayout } from "./layout.js";

const hasCompiler = process.platform !== "win32" && spawnSync("cc", ["--version"]).status === 0;
const folder = mkdtempSync(join(tmpdir(), "deep-euler-test-"));
vi.stubEnv("DEEP_EULER_CACHE", folder);
afterAll(() => rmSync(folder, { recursive: true }));

// A width that the processor lacks is split by the compiler, and takes the portable spelling of each operation.
describe.skipIf(!hasCompiler).each([16, 64])("vectors of %i bytes", (vectorBytes) => {
  test("solve a model with time, roots and extremes", { timeout: 60_000 }, () => {
    const target = { ...createNativeTarget(), ...cLayout(vectorBytes, 4), planPass: () => ({ ways: 1 }) };
    const problem = parseModel("x' = cos(t)*x\ny' = sqrt(k) + flr(k) + min(k, k*k)\npar k=1");
    const kernel = new AdaptiveKernel(target, {
      model: { problem, varied: [0] },
      method: bosh3,
      format: laneFormats.float32,
    });
    const p = Float64Array.from({ length: 150 }, (_, m) => m / 32);
    const rows = { p, y: Float64Array.from([...p].flatMap((k) => [k, 0])), t: p.map(() => 0) };
    const course = {
      segment: { from: 0, to: 2, low: 0, high: 2 },
      to: 2,
      rtol: [1e-6, 1e-6],
      atol: [1e-6, 1e-6],
      maxSteps: 5000,
    };
    kernel.advance(rows, Int32Array.from(p.keys()), course, () => expect.unreachable());
    const exact = [...p].flatMap((k) => [
      k * Math.exp(Math.sin(2)),
      2 * (Math.sqrt(k) + Math.floor(k) + Math.min(k, k * k)),
    ]);
    expect([...rows.y]).toEqual(exact.map((value) => expect.closeTo(value, 3)));
  });
});
