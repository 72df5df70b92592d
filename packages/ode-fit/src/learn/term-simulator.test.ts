import { paramValues, rosenbrock, tsit5 } from "@deep-euler/ode-core";
import { createRandom } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { resample } from "../data/experiment.js";
import { byDifferences } from "../simulate/differences.js";
import { predictBySolves } from "../simulate/single-solves.js";
import { averageNetworks, TermNetwork, weightCount } from "./term-network.js";
import { termSolves } from "./term-simulator.js";

const model = parseModel("a'=u-k*a\nb'=k*a-b^2\naux c=k*b^2\npar k=0.7,u=0\ninit a=1");
const of = (...values: number[]) => Float64Array.from(values);
const shape = {
  inputs: [0, 1, 3],
  centres: of(1, 0, 0),
  spreads: of(1, 2, 1),
  outputs: [0, 1],
  rates: of(0.3, 0.2),
  hidden: 2,
};
const random = createRandom(1, "weights");
const draw = () => Float64Array.from({ length: weightCount(shape) }, random.normal);

test.each([tsit5, rosenbrock])("values and slopes agree with the library's solver under $name", (method) => {
  const schedule = [
    { t: 1, signals: [{ param: 1, value: 2 }] },
    { t: 1.7, doses: [{ state: 0, amount: 1 }] },
  ];
  const protocol = resample({ t0: 0, schedule } as never, [0.5, 1, 2, 3], [1, 2]);
  const values = of(...model.y0, ...paramValues(model), ...draw());
  const cases = [
    { values, directions: [...values.keys()].filter((slot) => slot !== 3).map((slot) => ({ slot, size: 0.5 })) },
  ];
  const [wanted] = byDifferences(
    (one, all) =>
      all.flatMap((own) => {
        const network = new TermNetwork(shape, own.slice(4));
        const f: typeof model.f = (t, y, out, p) => {
          model.f(t, y, out, p);
          network.add(y, p, out);
        };
        return predictBySolves({ ...model, f }, { rtol: 1e-10 })(one, [own.slice(0, 4)]);
      }),
    1e-10,
  )(protocol, cases);
  const [found] = termSolves(model, shape, { method, sizes: of(0.1, 0.1), attempts: 1000 }).linearize(protocol, cases);
  for (const [k, value] of wanted.predicted.entries()) expect(found.predicted[k]).toBeCloseTo(value, 3);
  for (const [k, slope] of wanted.slopes.entries()) expect(found.slopes[k]).toBeCloseTo(slope, 2);
});

test("the wide network is the mean of its members", () => {
  const members = [draw(), draw(), draw()];
  const [sum, mean] = [of(0, 0), of(0, 0)];
  for (const weights of members) new TermNetwork(shape, weights).add(of(0.3, -1), of(0, 2), sum);
  const wide = averageNetworks(shape, members);
  new TermNetwork(wide.shape, wide.weights).add(of(0.3, -1), of(0, 2), mean);
  for (const i of [0, 1]) expect(mean[i]).toBeCloseTo(sum[i] / 3, 12);
});
