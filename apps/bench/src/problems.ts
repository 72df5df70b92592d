import { readFileSync } from "node:fs";
import type { Vary } from "@deep-euler/ode-core/sampling";
import { type Model, parseModel } from "@deep-euler/ode-lang";

export interface BenchProblem {
  /** The model is examples/NAME.ode. */
  readonly name: string;
  readonly title: string;
  readonly vary: Vary;
}

/** The ranges were fixed before anything was measured. Changing one to improve a result would spoil the comparison. */
export const problems: readonly BenchProblem[] = [
  { name: "lotka-volterra", title: "Lotka–Volterra", vary: { prey: [1.5, 2.5], pred: [0.75, 1.25] } },
  { name: "lotka-volterra-rates", title: "Lotka–Volterra, two rates", vary: { birth: [0.8, 1.2], death: [0.8, 1.2] } },
  { name: "damped-pendulum", title: "Damped pendulum", vary: { theta: [1, 2], omega: [-0.5, 0.5] } },
  { name: "duffing", title: "Forced Duffing", vary: { x: [0.5, 1.5], v: [-0.5, 0.5] } },
  { name: "fitzhugh-nagumo", title: "FitzHugh–Nagumo", vary: { v: [-1.5, -0.5], w: [-0.25, 0.25] } },
  { name: "van-der-pol", title: "Van der Pol, μ = 5", vary: { x: [1.5, 2.5], v: [-0.5, 0.5] } },
  // Eccentricities from 0 to 0.44.
  { name: "kepler", title: "Kepler", vary: { vy: [1, 1.2] } },
  { name: "hodgkin-huxley", title: "Hodgkin–Huxley", vary: { v: [-70, -60], current: [8, 12] } },
];

export function modelFile(name: string): URL {
  return new URL(`../../../examples/${name}.ode`, import.meta.url);
}

export function loadModel(name: string): Model {
  return parseModel(readFileSync(modelFile(name)), { file: `${name}.ode` });
}
