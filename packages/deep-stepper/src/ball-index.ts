import type { Range } from "@deep-euler/ode-core/sampling";
import type { Coverage } from "./corrector.js";

/** How far outside the samples' box a point may lie, as a share of each side. Samples never quite reach an edge. */
export const BOX_MARGIN = 0.02;

/** A side's length. A coordinate that never changed in training gets a side no wider than its rounding. */
export function sideLength([lo, hi]: Range): number {
  return Math.max(hi - lo, 1e-9 * Math.max(Math.abs(lo), Math.abs(hi)), 1e-290);
}

type PointTest = (point: Float64Array) => boolean;

const tests = new WeakMap<Coverage, PointTest>();

/** Lists, for each cell of a grid over the first few coordinates, the balls that may reach into it. */
function fillCells({ centres, radii, box }: Coverage, axes: number, side: number): number[][] {
  const cells = Array.from({ length: side ** axes }, (): number[] => []);
  radii.forEach((radius, ball) => {
    const visit = (axis: number, cell: number): void => {
      if (axis === axes) {
        cells[cell].push(ball);
        return;
      }
      const centre = centres[ball * box.length + axis];
      const last = cellAlong(centre + radius, side);
      for (let i = cellAlong(centre - radius, side); i <= last; i++) visit(axis + 1, cell * side + i);
    };
    visit(0, 0);
  });
  return cells;
}

function cellAlong(stretched: number, side: number): number {
  return Math.max(0, Math.min(side - 1, Math.floor(stretched * side)));
}

/** A grid with `side` cells along each of the first `axes` coordinates, and the balls to try in each cell. */
export function ballGrid(coverage: Coverage): { axes: number; side: number; cells: number[][] } {
  const axes = Math.min(coverage.box.length, 3);
  const side = axes < 3 ? 32 : 10;
  return { axes, side, cells: fillCells(coverage, axes, side) };
}

function buildTest(coverage: Coverage): PointTest {
  const size = coverage.box.length;
  const origin = Float64Array.from(coverage.box, ([lo]) => lo);
  const stretch = Float64Array.from(coverage.box, (range) => 1 / sideLength(range));
  const centres = Float64Array.from(coverage.centres);
  const radii = Float64Array.from(coverage.radii);
  const { axes, side, cells } = ballGrid(coverage);
  const x = new Float64Array(size);
  return (point) => {
    let cell = 0;
    for (let i = 0; i < size; i++) {
      x[i] = (point[i] - origin[i]) * stretch[i];
      if (!(x[i] >= -BOX_MARGIN && x[i] <= 1 + BOX_MARGIN)) return false;
      if (i < axes) cell = cell * side + cellAlong(x[i], side);
    }
    const balls = cells[cell];
    for (let k = 0; k < balls.length; k++) {
      const ball = balls[k];
      let room = radii[ball] * radii[ball];
      for (let i = 0; i < size && room >= 0; i++) room -= (x[i] - centres[ball * size + i]) ** 2;
      if (room >= 0) return true;
    }
    return false;
  };
}

/** Whether a point, in the coverage's own coordinates, lies in its box and in one of its balls. */
export function pointTest(coverage: Coverage): PointTest {
  const test = tests.get(coverage) ?? buildTest(coverage);
  tests.set(coverage, test);
  return test;
}
