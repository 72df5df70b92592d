import { parseInputs } from "@deep-euler/deep-stepper/internal";
import { defineFamily } from "@deep-euler/lte-dataset/internal";
import { stateScales } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { derivativeErrors } from "../lm/derivatives.fixture.js";
import { packParameters } from "../lm/parameters.js";
import { initialNetwork } from "../network/initial-network.js";
import { runPaced } from "../pause.js";
import { toTrainingSet } from "../training-set.js";
import { RolloutObjective } from "./rollout-objective.js";
import { sampleTracks, TrackSource } from "./tracks.js";

test.each([
  { steps: 2, tolerance: 1e-5 },
  // With this many steps, rows of J are merged.
  { steps: 24, tolerance: 0.25 },
])("derivatives through $steps steps agree with differences", async ({ steps, tolerance }) => {
  const model = parseModel("x' = v\nv' = -k*sin(x) + cos(t)\npar k=1\ninit x=1\n@ total=1.5");
  const family = defineFamily(model, { vary: { x: [0, 1], k: [1, 2] }, base: "heun", step: 1.5 / steps });
  const [h] = family.step;
  const tracks = await runPaced(new TrackSource(family, "fit", 128, 1e-7).tracks(family));
  const scales = stateScales(tracks.map(({ rows }) => rows));
  const inputs = ["x", "v'", "k", "cos(t)"];
  const set = toTrainingSet(sampleTracks(family, tracks, 100), inputs, "all");
  const network = initialNetwork(set, {}, { hidden: [3, 2], activation: "rational" });
  const objective = new RolloutObjective(
    { base: family.base, h, layout: parseInputs(inputs, model), network },
    tracks,
    scales,
  );
  objective.knee = Math.max(...objective.trackErrors(packParameters(network))) / 3;
  const { normal, gradient } = derivativeErrors(objective, packParameters(network));
  expect(gradient).toBeLessThan(1e-5);
  expect(normal).toBeLessThan(tolerance);
});
