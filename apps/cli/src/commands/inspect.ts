import {
  type Corrector,
  compareWithTruncation,
  deepStepper,
  defaultStep,
  stepAmplification,
} from "@deep-euler/deep-stepper";
import { getMethod, InputError } from "@deep-euler/ode-core";
import { correctorFacts, correctorJson, type Fact } from "../describe-corrector.js";
import { type Flags, refuse, singleStep } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { alignColumns, errorText, numberText } from "../io/format.js";
import { note, printable } from "../io/messages.js";
import { printJson, standardOutput } from "../io/output.js";
import { loadCorrector } from "../load/corrector.js";
import { loadModel } from "../load/model.js";

async function measure(corrector: Corrector, model: string, flags: Flags): Promise<{ json: object; facts: Fact[] }> {
  const problem = await loadModel(model, flags);
  const step = singleStep(flags) ?? defaultStep(corrector.info);
  if (step === undefined) throw new InputError("This corrector records no step. Give the --step to measure at.");
  const base = getMethod(corrector.info.base.name);
  const { epsilon, epsilonInside = null, epsilonOutside = null } = compareWithTruncation(problem, corrector, { step });
  const amplification = {
    corrected: stepAmplification(deepStepper(base, corrector, { guard: "off" }), problem, { step }),
    base: stepAmplification(base, problem, { step }),
  };
  if (corrector.info.source === "measurements") {
    note("This corrector also learned what the model leaves out, and ε counts that as a difference.");
  }
  const part = (value: number | null): string => (value === null ? "no steps" : errorText(value));
  const parts: Fact[] = [
    ["  inside training", part(epsilonInside)],
    ["  outside training", part(epsilonOutside)],
  ];
  return {
    json: {
      measuredStep: step,
      epsilon,
      ...(corrector.info.ranges && { epsilonInside, epsilonOutside }),
      amplification,
    },
    facts: [
      ["Measured along", `the solve from t = ${problem.t0} to ${problem.t1}, at step ${step}`],
      ["ε = mean |N − R|", errorText(epsilon)],
      ...(corrector.info.ranges ? parts : []),
      [
        "Amplification",
        `${numberText(amplification.corrected, 4)} a step at the start; ${base.name} alone ${numberText(amplification.base, 4)}`,
      ],
    ],
  };
}

export const run: Run = async ([file], flags) => {
  if (flags.model === undefined)
    refuse(flags, ["from", "to", "set", "step"], "sets up a measurement, so it needs --model");
  const corrector = await loadCorrector(file);
  const measured = flags.model === undefined ? undefined : await measure(corrector, flags.model, flags);
  if (flags.json) await printJson({ ...correctorJson(corrector), ...measured?.json });
  else await standardOutput.write(printable(alignColumns([...correctorFacts(corrector), ...(measured?.facts ?? [])])));
  return 0;
};
