import { expect, test, vi } from "vitest";
import { note } from "./messages.js";
import { withProgress } from "./progress.js";

vi.mock("./messages.js", () => ({ note: vi.fn(), onMessage: vi.fn() }));

test("a log says how long a slow phase will take, and not a quick one", async () => {
  vi.stubEnv("TERM", "dumb");
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  const steps = [
    [4, "sampling", 0.1],
    [10, "sampling", 0.12],
    [16, "training", 0.2],
    [22, "training", 0.6],
  ];
  const work = async (show) => {
    for (const [seconds, label, fraction] of steps) {
      clock.mockReturnValue(1000 * seconds);
      show(label, fraction);
    }
  };
  await withProgress(work, { log: true });
  clock.mockRestore();
  expect(vi.mocked(note).mock.calls.flat()).toEqual([
    "4 s: sampling, 10%",
    "10 s: sampling, 12%, at most about 5 minutes more",
    "16 s: training, 20%",
    "22 s: training, 60%",
  ]);
});
