import { expect, test, vi } from "vitest";

test("a trainer and a backend from outside the packages train and solve", async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  await import("../../examples/extending/main.js");
  const { trainer, single, ensemble } = JSON.parse(log.mock.calls[0][0]);
  expect([trainer, single.backend, ensemble.backend, ensemble.fallbacks]).toEqual([
    "random-features",
    "float32",
    "float32",
    0,
  ]);
  // Euler's own error at this step is 0.03.
  expect(single.error).toBeLessThan(1e-5);
  expect(ensemble.error).toBeLessThan(1e-5);
});
