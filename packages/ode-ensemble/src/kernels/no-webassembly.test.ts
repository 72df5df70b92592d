import { InputError } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test, vi } from "vitest";
import { solveEnsemble } from "../index.js";
import { asFunction } from "../members.fixture.js";

// What a page's content security policy does. Whether WebAssembly works is found out once, so this has a file of its own.
vi.spyOn(WebAssembly, "Module").mockImplementation(
  class {
    constructor() {
      throw new WebAssembly.CompileError("Refused to compile");
    }
  },
);

const model = parseModel("x' = -x\n@ total=1");
const options = { vary: { x: [1, 3] }, count: 2000, audit: 0, quantiles: true };

test.each([
  ["a model", model, [expect.stringMatching(/run in JavaScript.*WebAssembly/)]],
  ["a function", asFunction(model), []],
])("where WebAssembly is forbidden, %s runs in JavaScript", async (_, problem, warnings) => {
  const result = await solveEnsemble(problem, options);
  expect(result).toMatchObject({ backend: "js", failures: 0, warnings });
  expect(result.mean.x).toBeCloseTo(2 / Math.E, 1);
});

test("asking for simd there is refused with the remedy", async () => {
  const attempt = solveEnsemble(model, { ...options, backend: "simd" });
  await expect(attempt).rejects.toThrow(InputError);
  await expect(attempt).rejects.toThrow(/forbids it. Set `backend` to js/);
});
