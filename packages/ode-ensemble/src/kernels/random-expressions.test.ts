import { createRandom } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { scalarOps } from "@deep-euler/ode-lang/internal";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compileEnsemble } from "../index.js";

const UNARY = "abs sqrt flr exp ln sin cos tan tanh sinh cosh asin acos atan erf heav sign -".split(" ");
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4, depthSize: "large" },
    fc.constantFrom("x", "y", "t", "fixed", "free", "0", "1", "2", "3", "0.3", "7.5"),
    fc.tuple(fc.constantFrom(...UNARY), tie("expression")).map(([op, a]) => `(${op}(${a}))`),
    ...[
      ["+", "-"],
      ["*", "/"],
      ["^", "<", ">=", "=="],
    ].map((ops) =>
      fc.tuple(tie("expression"), fc.constantFrom(...ops), tie("expression")).map(([a, op, b]) => `(${a}${op}${b})`),
    ),
    fc
      .tuple(fc.constantFrom("min", "max", "mod", "atan2"), tie("expression"), tie("expression"))
      .map(([op, a, b]) => `${op}(${a},${b})`),
    fc
      .tuple(tie("expression"), tie("expression"), tie("expression"))
      .map(([a, b, c]) => `(if(${a})then(${b})else(${c}))`),
  ),
}));

/** The graph's values when every operation errs by `noise`, which shows how far two right answers can be apart. */
function evaluate({ nodes, derivatives }, t, y, p, noise, largest) {
  const values = [];
  for (const node of nodes) {
    const [a, b] = [values[node.a], values[node.b]];
    const leaf = {
      const: node.value,
      time: t,
      state: y[node.index],
      param: p[node.index],
      select: values[node.test] !== 0 ? a : b,
    };
    const exact = node.op in leaf ? leaf[node.op] : scalarOps[node.op](a, b);
    const isExact =
      ["lt", "le", "eq", "ne", "floor", "select"].includes(node.op) || (node.op === "const" && Number.isInteger(exact));
    const size = node.op === "sin" || node.op === "cos" ? 1 : Math.abs(exact);
    const isOutOfRange = Number.isFinite(exact) && exact !== 0 && (size > largest || size < 1 / largest);
    values.push(
      isOutOfRange
        ? exact * 1e9 ** Math.sign(noise())
        : isExact || !Number.isFinite(exact)
          ? exact
          : exact + size * noise(),
    );
  }
  return values[derivatives[2]];
}

test.each([
  ["float64", 2 ** -52, 1e300, 100],
  ["float32", 2 ** -23, 1e36, 60],
])("JavaScript and SIMD agree on random expressions in %s", async (precision, epsilon, largest, numRuns) => {
  const random = createRandom(0, "expressions");
  const count = 11;
  let compared = 0;
  const property = fc.asyncProperty(expression, async (text) => {
    const parsed = parseModel(`x'=0\ny'=0\nz'=${text}\npar fixed=2, free=0.6\n@ t0=0.7, total=1`);
    // One Euler step of 1 from z = 0 gives the expression itself.
    const graph = { ...parsed.graph, switches: undefined };
    const model = { ...parsed, graph, switches: undefined, discontinuities: undefined, discontinuitiesFor: undefined };
    const options = { varied: ["x", "y", "free"], method: "euler", step: 1, precision };
    const kernel = await compileEnsemble(model, options).catch(
      (error) => fc.pre(!/cannot be float32/.test(error.message)) ?? Promise.reject(error),
    );
    const inputs = Float64Array.from({ length: 3 * count }, () => Math.fround(2 * random.normal()));
    const finals = new Float64Array(3 * count);
    kernel.run(inputs, count, finals, new Uint8Array(count));
    for (let m = 0; m < count; m++) {
      const [y, p, dydt] = [
        Float64Array.of(inputs[3 * m], inputs[3 * m + 1], 0),
        Float64Array.of(2, inputs[3 * m + 2]),
        new Float64Array(3),
      ];
      model.f(0.7, y, dydt, p);
      const noisy = Array.from({ length: 16 }, () =>
        evaluate(model.graph, 0.7, y, p, () => 4 * epsilon * random.normal(), largest),
      );
      if (noisy.some((value) => Number.isFinite(value) !== Number.isFinite(dydt[2]))) continue;
      const spread = Math.max(...noisy.map((value) => Math.abs(value - dydt[2])));
      if (Number.isFinite(dydt[2]))
        expect(Math.abs(finals[3 * m + 2] - dydt[2])).toBeLessThanOrEqual(4 * spread + 1 / largest);
      else expect(finals[3 * m + 2]).toBeNaN();
      if (spread <= 1000 * epsilon * Math.abs(dydt[2])) compared++;
    }
  });
  await fc.assert(property, {
    seed: Number(process.env.FC_SEED ?? 1),
    numRuns: Number(process.env.FC_RUNS ?? numRuns),
  });
  expect(compared).toBeGreaterThan(0.5 * numRuns * count);
});
