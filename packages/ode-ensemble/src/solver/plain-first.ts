import { InputError, type Stepper, solve } from "@deep-euler/ode-core";
import type { Model } from "@deep-euler/ode-lang";
import type { Tolerances } from "../drivers/engines.js";
import { withInputs } from "./default-atol.js";
import type { PilotResults } from "./pilot-results.js";
import type { Place } from "./solver.js";

/** With more operations in f than this, watching for stiffness adds under a twentieth to a step. */
const LARGEST_CHEAP_MODEL = 100;
/** A few hundredths of a second of such a model in JavaScript. */
const PILOT_STEPS = 50_000;
/** A member may take this many times the pilot's steps, and a few more, before it is suspected of stiffness. */
const BUDGET_FACTOR = 2;
const SPARE_STEPS = 50;

/**
 * The steps that each member may take on the plain explicit kernel before `auto` looks after it, or undefined if
 * `auto` should from the start. Watching for stiffness adds up to a fifth to the step of a small model, which is
 * wasted where the member in the middle of the ranges shows none.
 */
export function plainBudget(
  problem: Model,
  places: readonly Place[],
  method: Stepper,
  tolerances: Tolerances,
  pilots: PilotResults,
): number | undefined {
  if (problem.graph.nodes.length > LARGEST_CHEAP_MODEL) return undefined;
  const { rtol, atol, dtMax, maxSteps } = tolerances;
  const key = [rtol, atol, dtMax, maxSteps].join(" ");
  pilots.plainBudgets ??= new Map();
  if (!pilots.plainBudgets.has(key)) pilots.plainBudgets.set(key, pilotBudget(problem, places, method, tolerances));
  return pilots.plainBudgets.get(key);
}

function pilotBudget(
  problem: Model,
  places: readonly Place[],
  method: Stepper,
  tolerances: Tolerances,
): number | undefined {
  const { rtol, atol, dtMax, maxSteps } = tolerances;
  try {
    const pilot = solve(withInputs(problem, places, 0.5), {
      method,
      rtol,
      atol,
      dtMax,
      maxSteps: PILOT_STEPS,
      save: "end",
    });
    const budget = BUDGET_FACTOR * (pilot.stats.steps + pilot.stats.rejected) + SPARE_STEPS;
    return pilot.success && !pilot.stats.stiffSteps && budget < maxSteps ? budget : undefined;
  } catch (error) {
    // The middle may lie where the equations are undefined.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
