import { quantile } from "@deep-euler/ode-core/sampling";
import { HEADLINE_TOLERANCE } from "../plan.js";
import type { Results } from "../results.js";
import { percent } from "./format.js";

export function machineText({ machine, settings, race }: Results): string {
  const peers = Object.entries(machine.peers).map(([name, version]) => `${name} ${version}`);
  const spreads = Object.values(race).flatMap((entries) => entries.map(({ spread }) => spread));
  return [
    settings.quick ? "**This was a quick run, whose figures mean nothing.**" : "",
    `Measured on ${machine.date}: ${machine.cpu}, ${machine.cores} cores, Node ${machine.node}, seed ${settings.seed}.`,
    `Peers: ${peers.join(", ")}.`,
    `The search had ${settings.budget} s at ${HEADLINE_TOLERANCE.toExponential()} and ${settings.otherBudget} s at the other tolerances; \`train --tol\` gives it 120 s by default.`,
    spreads.length > 0
      ? `Between rounds, a time's quartiles lay ${percent(quantile(spreads, 0.5))} apart in the median.`
      : "",
  ]
    .filter(Boolean)
    .join("\n");
}
