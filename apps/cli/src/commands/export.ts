import { InputError } from "@deep-euler/ode-core";
import { exportSolver } from "@deep-euler/ode-ensemble/export";
import { pick, singleStep } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { checkStepping } from "../flags/stepping.js";
import { finish } from "../io/finish.js";
import { note, relay } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import type { Output } from "../io/output.js";
import { loadCorrector } from "../load/corrector.js";
import { loadModel } from "../load/model.js";

function formatOf(path = ""): "c" | "mjs" {
  if (path.endsWith(".c")) return "c";
  if (path.endsWith(".mjs")) return "mjs";
  throw new InputError(
    `--out ${path} does not say what to write. End it in .c for C, or in .mjs for a JavaScript module.`,
  );
}

export const run: Run = async ([model], flags) => {
  checkStepping(flags);
  const format = formatOf(flags.out);
  const step = singleStep(flags);
  const out = (await openOutputs({ out: flags.out, inputs: [model, flags.corrector] })).out as Output;
  const exported = await exportSolver(await loadModel(model, flags), {
    ...pick(flags, ["name", "method", "rtol", "atol", "maxSteps", "dtMax", "precision", "guard"]),
    format,
    step,
    varied: Object.keys(flags.vary ?? {}),
    corrector: flags.corrector === undefined ? undefined : await loadCorrector(flags.corrector),
  });
  relay(exported);
  await out.write(exported.source);
  const { entry, signature, states, params } = exported;
  const rows = `y = ${states.join(", ")}${params.length > 0 ? `; p = ${params.join(", ")}` : ""}`;
  await finish(out, `${entry} (${rows})`);
  note(
    `  ${signature}\nThe comment at the top of the file says how to ${format === "c" ? "compile and " : ""}call it.`,
  );
  return 0;
};
