import type { ClassicalSetting } from "@deep-euler/ode-ensemble";
import { describeSteps, errorText } from "../equations/describe-result.js";
import type { Design } from "./design.js";

export interface Findings {
  readonly recommended: "corrector" | "classical";
  readonly metTolerance: boolean;
  readonly tol: number;
  readonly p99: number;
  readonly design: Design;
  readonly classical: ClassicalSetting;
  readonly speedup: number;
  readonly breakEvenSolves: number;
}

function describeClassical({ method, step, rtol, atol, precision }: ClassicalSetting): string {
  const control =
    step === undefined ? `rtol ${rtol} and atol ${atol}` : `a step of ${describeSteps({ step: [step, step] })}`;
  return `${method} with ${control} in ${precision}`;
}

/** The recommendation, in two or three sentences. */
export function writeVerdict(findings: Findings): string {
  const { recommended, metTolerance, tol, p99, design, speedup, breakEvenSolves } = findings;
  const classical = describeClassical(findings.classical);
  if (!metTolerance) {
    const closest = Number.isFinite(p99) ? `the closest had an error of ${errorText(p99)}` : "all blew up";
    return `No corrector was confirmed to meet ${errorText(tol)}: ${closest}. Use ${classical}.`;
  }
  const step = describeSteps({ step: typeof design.step === "number" ? [design.step, design.step] : design.step });
  const corrector = `${design.base} with a step of ${step} and hidden layers of ${design.hidden.join(",")}`;
  const ratio = `${speedup < 10 ? speedup.toPrecision(2) : Number(speedup.toPrecision(2))} times as fast`;
  if (recommended === "classical") {
    return `Use ${classical}. The best corrector (${corrector}) meets ${errorText(tol)}, but is only ${ratio}.`;
  }
  const solves = Number(breakEvenSolves.toPrecision(2)).toLocaleString("en-US");
  return (
    `Use the corrector: ${corrector}. Its error on new starts is ${errorText(p99)}, and it is ${ratio} as ${classical}. ` +
    `The search has paid for itself after ${solves} solves.`
  );
}
