import { expect, it } from "vitest";
import { fitAxis } from "./axes.js";
import { drawChart } from "./chart.js";
import { MemberSample } from "./member-sample.js";
import { chooseTicks } from "./ticks.js";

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

it("samples one member from each stretch of the stream, at no fixed place in it", () => {
  const sample = new MemberSample();
  for (let first = 0; first < 9100; first += 700) {
    const inputs = Float64Array.from({ length: 700 }, (_, m) => first + m);
    sample.add({ first, count: 700, names: ["y"], inputs, finals: inputs, statuses: new Uint8Array(700) });
  }
  const kept = sample.members.slice(0, 1137).map(({ inputs }) => inputs[0]);
  expect(kept.map((member) => Math.floor(member / 8))).toEqual(Array.from({ length: 1137 }, (_, k) => k));
  expect(new Set(kept.map((member) => member % 8)).size).toBe(8);
});

it("gives long tick labels fewer ticks, and tells them apart", () => {
  const labels = (domain, width?) => chooseTicks(domain, false, width).map(({ label }) => label);
  expect(labels([-0.1, 0.35])).toEqual(["−0.1", "0", "0.1", "0.2", "0.3"]);
  expect(labels([123456.7890001, 123456.7890006], 300)).toEqual(["123456.7890001", "123456.7890004"]);
});
