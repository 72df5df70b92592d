import { builtinProblems } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { afterEach, expect, test, vi } from "vitest";
import { longRunHint } from "./long-run-hint.js";

afterEach(() => vi.restoreAllMocks());

function hints(problem, flags, totalSeconds, word = "--backend native") {
  const now = vi.spyOn(performance, "now").mockReturnValue(0);
  const write = vi.spyOn(process.stderr, "write").mockReset().mockReturnValue(true);
  const hint = longRunHint(problem, flags);
  for (let k = 1; k <= 10; k++) {
    now.mockReturnValue(100 * k * totalSeconds);
    hint(k / 10);
  }
  return write.mock.calls.filter(([text]) => String(text).includes(word)).length;
}

test.skipIf(process.platform === "win32")(
  "only a long run of a model on the default backend is told of native, once",
  () => {
    const model = parseModel("x' = -x");
    expect(hints(model, {}, 60)).toBe(1);
    expect([hints(model, {}, 8), hints(model, { backend: "simd" }, 60), hints(builtinProblems.kepler, {}, 60)]).toEqual(
      [0, 0, 0],
    );
  },
);

test("a looser --rtol is suggested only where the default is in force", () => {
  const told = (flags) => hints(builtinProblems.kepler, flags, 60, "--rtol");
  expect([{}, { rtol: 1e-8 }, { step: [1, 1] }, { corrector: "f.onnx" }].map(told)).toEqual([1, 0, 0, 0]);
});
