import { expect, it } from "vitest";
import { fitAxis } from "./axes.js";
import { drawChart } from "./chart.js";
import { MemberSample } from "./member-sample.js";

it("keeps a linear axis near the leading curve when another diverges", () => {
  const [low, high] = fitAxis({ label: "y" }, [[1, 2]], [[1, -50, 1e200, Number.NaN, Number.POSITIVE_INFINITY]]);
  expect(low).toBeGreaterThan(0.5);
  expect(high).toBeLessThan(2.5);
});

it("gives a constant, and a curve of zeros on a logarithmic axis, a range to stand in", () => {
  expect(fitAxis({ label: "y" }, [[4, 4]], [])).toEqual([2, 6]);
  expect(fitAxis({ label: "y", log: true }, [[0, 0]], [])).toEqual([1, 10]);
});

it("draws no coordinate that a browser cannot", () => {
  const x = [0, 1, 2, 3];
  const layers = [
    { mark: "line", colour: "black", x, y: [0, 1, 0, 1] },
    { mark: "line", colour: "red", x, y: [0, 5, 1e250, Number.NaN], wild: true },
  ] as const;
  const svg = drawChart({ title: "T", x: { label: "t" }, y: { label: "y" }, layers });
  expect(svg).toMatch(/stroke="red"[^>]*>.*?<path d="M[\d.,-]+L[\d.,-]+"/);
  expect(svg).not.toMatch(/NaN|Infinity|\de\+\d/);
});

it("samples members evenly however the stream is cut", () => {
  const sample = new MemberSample();
  for (let first = 0; first < 9100; first += 700) {
    const inputs = Float64Array.from({ length: 700 }, (_, m) => first + m);
    sample.add({ first, count: 700, names: ["y"], inputs, finals: inputs, statuses: new Uint8Array(700) });
  }
  expect(sample.members.map(({ inputs }) => inputs[0])).toEqual(Array.from({ length: 1138 }, (_, k) => 8 * k));
});
