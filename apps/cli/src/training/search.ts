import { searchSolver } from "@deep-euler/lte-trainer/search";
import type { Problem } from "@deep-euler/ode-core";
import { classicalFlags, describeClassical } from "../describe-classical.js";
import { correctedName } from "../describe-corrector.js";
import { type Flags, pick } from "../flags/catalog.js";
import { errorText, secondsText } from "../io/format.js";
import { loadBackend } from "../load/backend.js";
import type { Control } from "./control.js";
import type { Outcome } from "./outcome.js";

/** Only a corrector counts as meeting --tol, since that is what --out was to hold. */
export async function search(problem: Problem, tol: number, flags: Flags, control: Control): Promise<Outcome> {
  const options = pick(flags, ["budget", "threads", "base", "step", "hidden", "inputs", "seed"]);
  const backend = flags.backend && (await loadBackend(flags.backend));
  const result = await searchSolver(problem, { ...options, ...control, tol, backend, vary: flags.vary ?? {} });
  const { error, trainer, trainSeconds, recommended, speedup, metTolerance, breakEvenSolves } = result;
  const { corrector, precision, secondsPerSolve, classical: rival } = result;
  const classical = [...classicalFlags(rival), ...(flags.backend === "native" ? ["--backend", "native"] : [])];
  const network = corrector ? correctedName(corrector.info) : "The closest corrector";
  return {
    ...result,
    succeeded: metTolerance,
    table: [
      ["Solver", "Precision", "Error", "Time a solve"],
      [network, precision, errorText(error.p99), secondsText(secondsPerSolve)],
      [describeClassical(rival), rival.precision, errorText(rival.error.p99), secondsText(rival.secondsPerSolve)],
    ],
    tableNote: `Errors are 99th percentiles on new starts. The classical flags for ensemble: ${classical.join(" ")}`,
    json: {
      ...{ error, trainer, trainSeconds, recommended, speedup, classical, metTolerance, breakEvenSolves },
      ...{ base: corrector?.info.base.name, step: corrector?.info.step },
      ...{ precision, secondsPerSolve, classicalError: rival.error, classicalSecondsPerSolve: rival.secondsPerSolve },
    },
  };
}
