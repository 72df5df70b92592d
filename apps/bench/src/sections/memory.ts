import { runEnsembleCommand } from "../measure/command.js";
import type { Plan } from "../plan.js";
import { problems, stiffProblems } from "../problems.js";

const THREADS = 2;
/** The model with the most states, and the one that can have the most members in a short time. */
const CASES = [
  { name: "pollu", millions: 1 },
  { name: "lotka-volterra", millions: 10 },
];

export async function runMemory({ results, sizes }: Plan): Promise<void> {
  results.memory ??= [...stiffProblems, ...problems].flatMap((problem) =>
    CASES.filter(({ name }) => name === problem.name).map(({ millions }) => ({
      title: problem.title,
      ...runEnsembleCommand(problem, ["--rtol", "1e-4"], millions * sizes.ensembleMembers, THREADS),
    })),
  );
}
