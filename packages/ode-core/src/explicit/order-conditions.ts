/** A rooted tree, which stands for one term of the solution's Taylor series. */
interface Tree {
  readonly order: number;
  /** The exact solution's weight is 1 / density. */
  readonly density: number;
  /** The index of its last subtree. Subtrees are attached in order, so that each tree is built once. */
  readonly lastChild: number;
  /** The term's weight in each stage's slope. */
  readonly slopes: readonly number[];
  /** Its weight in each stage's argument. */
  readonly values: readonly number[];
}

/** Loose enough for coefficients published to ten digits, and far below what a wrong digit that matters gives. */
const TOLERANCE = 1e-9;

function dot(weights: readonly number[], values: readonly number[]): number {
  return weights.reduce((sum, weight, i) => sum + weight * values[i], 0);
}

function growTrees(a: readonly (readonly number[])[], highest: number): Tree[] {
  const trees: Tree[] = [];
  const firstOfOrder = [0, 0];
  const add = (order: number, density: number, lastChild: number, slopes: number[]): void => {
    trees.push({ order, density, lastChild, slopes, values: a.map((row) => dot(row, slopes)) });
  };
  add(
    1,
    1,
    0,
    a.map(() => 1),
  );
  for (let order = 2; order <= highest; order++) {
    firstOfOrder[order] = trees.length;
    for (const trunk of trees.slice()) {
      const childOrder = order - trunk.order;
      for (let i = Math.max(trunk.lastChild, firstOfOrder[childOrder]); i < firstOfOrder[childOrder + 1]; i++) {
        const child = trees[i];
        const density = (trunk.density / trunk.order) * order * child.density;
        add(
          order,
          density,
          i,
          trunk.slopes.map((slope, stage) => slope * child.values[stage]),
        );
      }
    }
  }
  return trees;
}

/**
 * The order, up to `highest`, to which h·Σ weights[i]·k[i] equals the solution's change over θh, by Butcher's
 * conditions. With θ = 0 it is the order to which the sum vanishes, as an error estimate must.
 */
export function attainedOrder(
  a: readonly (readonly number[])[],
  weights: readonly number[],
  highest: number,
  theta = 1,
): number {
  const broken = growTrees(a, highest).find(
    (tree) => !(Math.abs(dot(weights, tree.slopes) - theta ** tree.order / tree.density) <= TOLERANCE),
  );
  return broken ? broken.order - 1 : highest;
}
