import { type BuiltinProblem, builtinProblems } from "@deep-euler/ode-core";

export interface Example {
  readonly title: string;
  readonly problem: BuiltinProblem;
  /** The measurements lie in (0, window), and the solves go on to the problem's own end. */
  readonly window: number;
  readonly points: number;
  /** Every step that a table or figure needs. */
  readonly steps: readonly number[];
  /** Those of Table 1 and the figures. */
  readonly shown: readonly number[];
}

export const examples = {
  example1: {
    title: "Example 1",
    problem: builtinProblems.example1,
    window: 5,
    points: 200,
    steps: [0.01, 0.1, 0.5, 1, 2],
    shown: [0.01, 0.1, 1, 2],
  },
  example2: {
    title: "Lotka–Volterra",
    problem: builtinProblems["lotka-volterra"],
    window: 15,
    points: 1000,
    steps: [0.01, 0.1, 0.5, 1],
    shown: [0.01, 0.1, 0.5, 1],
  },
  // The paper states no window here, but shows its solves on (15, 20].
  example3: {
    title: "Kepler",
    problem: builtinProblems.kepler,
    window: 15,
    points: 1000,
    steps: [0.1, 0.2, 0.5, 1],
    shown: [0.1, 0.2, 0.5, 1],
  },
} as const satisfies Record<string, Example>;

export type ExampleName = keyof typeof examples;
