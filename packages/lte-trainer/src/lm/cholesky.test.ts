import { expect, test } from "vitest";
import { allocateSquare, factorCholesky, solveCholesky } from "./cholesky.js";
import { Allocator, openWorkspace } from "./workspace.js";

function load(size: number, entry: (i: number, j: number) => number) {
  const allocator = new Allocator();
  const matrix = allocateSquare(allocator, size);
  const space = openWorkspace(allocator.createMemory(false));
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) space.numbers[matrix.address / 8 + i * matrix.stride + j] = entry(i, j);
  }
  return { space, matrix };
}

test.each([1, 7, 8, 9, 45])("solves a positive definite system of %i unknowns", (size) => {
  const entry = (i: number, j: number) => 0.9 ** Math.abs(i - j);
  const solution = Float64Array.from({ length: size }, (_, i) => Math.cos(i));
  const x = solution.map((_, i) => solution.reduce((sum, value, j) => sum + entry(i, j) * value, 0));
  const { space, matrix } = load(size, entry);
  expect(factorCholesky(space, matrix)).toBe(true);
  solveCholesky(space, matrix, x);
  for (let i = 0; i < size; i++) expect(x[i]).toBeCloseTo(solution[i], 11);
});

test("reports an indefinite matrix", () => {
  const { space, matrix } = load(20, (i, j) => (i === j ? (i === 13 ? -1 : 1) : 0));
  expect(factorCholesky(space, matrix)).toBe(false);
});
