import type { Stepper } from "../stepper.js";
import type { Tableau } from "../tableau.js";
import { checkTableau } from "./check-tableau.js";
import { ExplicitStepper } from "./explicit-stepper.js";
import { type StageCode, stageLoops } from "./stage-loops.js";
import { planStages } from "./stage-plan.js";
import { MOST_UNROLLED_STATES, unrolledStages } from "./unrolled-stages.js";

/** For the built-in tableaus, which the tests check, so that importing the package need not. */
export function trustedRungeKutta(tableau: Tableau): Stepper {
  const plan = planStages(tableau);
  const codeBySize: StageCode[] = [];
  const codeFor = (states: number): StageCode => {
    const size = Math.min(states, MOST_UNROLLED_STATES + 1);
    codeBySize[size] ??= unrolledStages(plan, size) ?? stageLoops(plan);
    return codeBySize[size];
  };
  return {
    name: tableau.name,
    order: tableau.order,
    errorOrder: tableau.errorOrder,
    tableau,
    bind: (problem) => new ExplicitStepper(plan, codeFor(problem.y0.length), problem),
  };
}

/** A method from an explicit Butcher tableau, which must meet the conditions of every order that it states. */
export function rungeKutta(tableau: Tableau): Stepper {
  checkTableau(tableau);
  return trustedRungeKutta(structuredClone(tableau));
}
