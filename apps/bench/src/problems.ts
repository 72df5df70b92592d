import { readFileSync } from "node:fs";
import { configure } from "@deep-euler/ode-core";
import type { Vary } from "@deep-euler/ode-core/sampling";
import { type Model, parseModel } from "@deep-euler/ode-lang";
import { inRepository } from "./repository.js";

export interface BenchProblem {
  /** The model is examples/NAME.ode. */
  readonly name: string;
  readonly title: string;
  readonly vary: Vary;
  /** Replaces the file's end time. */
  readonly t1?: number;
}

/** The ranges were fixed before anything was measured. Changing one to improve a result would spoil the comparison. */
export const textbookProblems: readonly BenchProblem[] = [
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

/** With many varied values. They are reported beside the textbook problems, and are no part of any mean. */
export const wideProblems: readonly BenchProblem[] = [
  {
    name: "seirs",
    title: "SEIRS epidemic",
    vary: {
      contact: [0.4, 0.6],
      onset: [0.15, 0.25],
      recovery: [0.1, 0.2],
      waning: [0.002, 0.01],
      exposed: [0.001, 0.003],
      ill: [0.0005, 0.002],
    },
  },
  {
    name: "repressilator",
    title: "Repressilator",
    vary: {
      alpha: [180, 250],
      leak: [0.15, 0.3],
      decay: [4, 6],
      m1: [0, 2],
      m2: [0, 2],
      m3: [0, 2],
      p1: [4, 6],
      p2: [0, 2],
      p3: [12, 18],
    },
  },
];

/** Those that are searched and raced. */
export const problems: readonly BenchProblem[] = [...textbookProblems, ...wideProblems];

export const stiffProblems: readonly BenchProblem[] = [
  { name: "hires", title: "HIRES", vary: { bind: [200, 360], source: [0.0005, 0.0009] } },
  {
    name: "pollu",
    title: "POLLU",
    vary: { no: [0.1, 0.3], o3: [0.02, 0.06], hcho: [0.05, 0.15], ald: [0.005, 0.015] },
  },
  { name: "oregonator", title: "Oregonator", vary: { w: [0.15, 0.17], bromide: [1.5, 2.5] } },
  // Robertson's own span. At the file's 1e11 every member has the same end, to far better than 1e-4.
  { name: "robertson", title: "Robertson", vary: { slow: [0.03, 0.05], medium: [8e3, 12e3] }, t1: 40 },
];

export function modelFile(name: string): string {
  return inRepository(`examples/${name}.ode`);
}

export function loadModel(name: string, t1?: number): Model {
  const model = parseModel(readFileSync(modelFile(name)), { file: `${name}.ode` });
  return t1 === undefined ? model : (configure(model, { t1 }) as Model);
}

/** As `--vary` takes them. */
export function rangeTexts({ vary }: BenchProblem): string[] {
  return Object.entries(vary).map(([name, [low, high]]) => `${name}=${low}..${high}`);
}
