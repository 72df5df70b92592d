import { defineFamily } from "@deep-euler/lte-dataset/internal";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { randomLayers } from "../network/initial-network.js";
import { runPaced } from "../pause.js";
import { compileReference } from "./compiled-reference.js";
import { drawHeldOut, measureHeldOut } from "./held-out.js";
import { errorsInFloat64 } from "./kernel-errors.js";

test("the kernel finds the errors that single solves find, member by member", async () => {
  const model = parseModel("x' = v\nv' = -k*sin(x) + cos(t)/5\npar k=1\ninit x=1\n@ total=6");
  const family = await compileReference(defineFamily(model, { vary: { x: [0.5, 1], k: [1, 2] }, step: 0.1 }));
  const [zeros, ones] = [0, 1].map((value) => new Float64Array(2).fill(value));
  const layers = randomLayers([2, 3, 2], "rational", 0);
  const corrector = {
    info: { source: "imported", base: { name: "euler", order: 1 }, inputs: ["x", "k"], step: family.step },
    network: { inputOffset: zeros, inputScale: ones, layers, outputOffset: zeros, outputScale: ones },
  } as const;
  const set = await runPaced(drawHeldOut(family, "validation", 150));
  const reports: number[] = [];
  const errors = await errorsInFloat64(family, set, corrector, (fraction) => reports.push(fraction));
  // Single solves would report after every other member.
  expect(reports).toHaveLength(2);
  const single = await runPaced(measureHeldOut(family, set, corrector));
  expect(errors).toEqual(single.map((error) => expect.closeTo(error, 10)));
});
