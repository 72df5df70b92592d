import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseModel } from "@deep-euler/ode-lang";
import { describe, expect, test, vi } from "vitest";
// A worker loads the backend from the built package.
import { nativeBackend } from "../../dist/native/index.js";
import { solveEnsemble } from "../../dist/node/index.js";
import { compileEnsemble } from "../index.js";
import { hasCompiler, scratchFolder } from "./native.fixture.js";

const folder = scratchFolder();
const [cache, wrapper, log] = ["cache", "cc", "log"].map((name) => join(folder, name));
writeFileSync(wrapper, `#!/bin/sh\necho "$@" >> '${log}'\ncat *.c >> '${log}'\nexec cc "$@"`, { mode: 0o700 });
vi.stubEnv("CC", wrapper);
vi.stubEnv("DEEP_EULER_CACHE", cache);

async function ends(text, options, inputs) {
  const model = parseModel(text, { file: "secretfile.ode" });
  const kernel = await compileEnsemble(model, { ...options, varied: [model.states[0]] });
  const [finals, statuses] = [new Float64Array(inputs.length * model.y0.length), new Uint8Array(inputs.length)];
  kernel.run(Float64Array.from(inputs), inputs.length, finals, statuses);
  return { backend: kernel.backend, fused: kernel.fused, finals: [...finals], statuses: [...statuses] };
}

const DECAY = "secretstate' = -secretrate*secretstate^2\npar secretrate=2\n@ total=1";
const STARTS = Array.from({ length: 300 }, (_, k) => k / 100);

describe.skipIf(!hasCompiler)("the native backend", { timeout: 60_000 }, () => {
  test.each([
    [{ method: "rk4", step: 0.01, precision: "float32" }, 1e-5],
    [{ method: "tsit5", rtol: 1e-9 }, 1e-7],
    [{ method: "rosenbrock", rtol: 1e-5, precision: "float32" }, 1e-4],
  ])("solves with %j, and fails only the member that blows up", async (options, tolerance) => {
    const result = await ends(DECAY, { ...options, backend: nativeBackend }, [...STARTS, -9]);
    expect(result).toMatchObject({ backend: "native", fused: true });
    const errors = STARTS.map((start, k) => Math.abs(result.finals[k] - start / (1 + 2 * start)));
    expect(Math.max(...errors)).toBeLessThan(tolerance);
    expect(result.statuses.map((status) => status > 0)).toEqual([...STARTS.map(() => false), true]);
  });

  test("calls libm, and JavaScript for what that lacks, in the lanes that need it", async () => {
    const terms = [
      "ln(abs(x))",
      "x^(x/x*3)",
      "sin(1e7*x)",
      "atan(x)",
      "mod(x,0.7)",
      "lgamma(abs(x))",
      "besseli(1,x)",
      "max(x,0)",
    ];
    const text = `x' = 0\n${terms.map((term, i) => `y${i}' = ${term}`).join("\n")}\n@ total=1`;
    const inputs = [-2.5, 1e-310, 0.1, 3, -0.3];
    const [native, js] = await Promise.all(
      [nativeBackend, "js"].map((backend) => ends(text, { method: "euler", step: 1, backend }, inputs)),
    );
    expect(js.finals.every(Number.isFinite)).toBe(true);
    expect(native.finals).toEqual(js.finals.map((value) => expect.closeTo(value, 9)));
  });

  test("compiles a kernel once, and shows the compiler no text of the model", async () => {
    const options = { method: "heun", step: 0.1, backend: nativeBackend };
    const first = await ends(DECAY, options, [1]);
    const [seen, entries] = [readFileSync(log, "utf8"), readdirSync(cache)];
    expect(await ends(DECAY, options, [1])).toEqual(first);
    expect([readFileSync(log, "utf8"), readdirSync(cache)]).toEqual([seen, entries]);
    expect(seen).toContain("entry0");
    expect(seen).not.toContain("secret");
  });

  test("gives the same bits on two threads", async () => {
    const options = {
      vary: { secretstate: [1, 2] },
      count: 400_000,
      method: "heun",
      step: 0.1,
      backend: nativeBackend,
      audit: 0,
    };
    const [one, two] = [
      await solveEnsemble(parseModel(DECAY), { ...options, threads: 1 }),
      await solveEnsemble(parseModel(DECAY), { ...options, threads: 2 }),
    ];
    expect(two).toMatchObject({ backend: "native", mean: one.mean, std: one.std, warnings: [] });
  });
});
