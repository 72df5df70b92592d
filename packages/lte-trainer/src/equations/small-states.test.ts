import { deepStepper } from "@deep-euler/deep-stepper";
import { solve } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { trainCorrector } from "./train-corrector.js";

const options = { step: 0.5, hidden: [3], iterations: 25, samples: 300 };
const aboutSmallStates = (warnings: readonly string[]) => warnings.filter((text) => /far below/.test(text));

test("names a state that falls by decades, with its error at the end", async () => {
  const model = parseModel("drug' = -drug - drug^2/4\nslow' = -slow/50\ninit drug=1, slow=1\n@ total=12");
  const { corrector, warnings } = await trainCorrector(model, options);
  const [warning] = aboutSmallStates(warnings);
  const { end } = solve(model, { method: deepStepper("euler", corrector, { guard: "off" }), step: 0.5 });
  const error = Math.abs(end.y[0] - 4 / (5 * Math.exp(12) - 1));
  expect(Number(/drug is off by up to (\S+)/.exec(warning)?.[1]) / error).toBeCloseTo(1, 0);
  expect(warning).not.toMatch(/slow/);
});

test("says nothing of a state that only happens to end near 0", async () => {
  const model = parseModel(`x' = v\nv' = -x\ninit x=0, v=1\n@ total=${2 * Math.PI + 1e-7}`);
  expect(aboutSmallStates((await trainCorrector(model, options)).warnings)).toEqual([]);
});
