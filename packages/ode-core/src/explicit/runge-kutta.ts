import type { Stepper } from "../stepper.js";
import type { Tableau } from "../tableau.js";
import { checkTableau } from "./check-tableau.js";
import { ExplicitStepper } from "./explicit-stepper.js";
import { planStages } from "./stage-plan.js";
import { TableauCode } from "./tableau-code.js";

/** For the built-in tableaus, which the tests check, so that importing the package need not. */
export function trustedRungeKutta(tableau: Tableau): Stepper {
  const code = new TableauCode(planStages(tableau));
  return {
    name: tableau.name,
    order: tableau.order,
    errorOrder: tableau.errorOrder,
    tableau,
    bind: (problem) => new ExplicitStepper(code, problem),
  };
}

/** A method from an explicit Butcher tableau, which must meet the conditions of every order that it states. */
export function rungeKutta(tableau: Tableau): Stepper {
  checkTableau(tableau);
  return trustedRungeKutta(structuredClone(tableau));
}
