import { importCorrector, writeCorrector } from "@deep-euler/lte-onnx";
import { correctorFacts, correctorJson } from "../describe-corrector.js";
import type { Flags } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { finish } from "../io/finish.js";
import { alignColumns } from "../io/format.js";
import { readInput } from "../io/input-file.js";
import { note } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { printJson, standardOutput } from "../io/output.js";
import { limits } from "../limits.js";
import { loadModel, refuseSetStarts } from "../load/model.js";
import { weightsReader } from "../load/weights-file.js";

export const run: Run = async ([file], flags) => {
  const { model, inputs } = flags as Required<Flags>;
  const problem = await loadModel(model, flags);
  refuseSetStarts(problem, flags, "an imported corrector records none");
  const bytes = await readInput(file, "network", limits.correctorBytes);
  const read = [file, model];
  const readFile = weightsReader(file, read);
  const corrector = importCorrector(bytes, {
    problem,
    base: flags.base ?? "euler",
    inputs,
    step: flags.step,
    file,
    readFile,
  });

  // Only now is it known which files --out must not replace.
  const printing = flags.json ? "the JSON" : undefined;
  const { out = standardOutput } = await openOutputs({ out: flags.out, inputs: read, printing });
  await out.write(writeCorrector(corrector));
  note(alignColumns(correctorFacts(corrector)).trimEnd());
  await finish(out, "the corrector");
  if (flags.json) await printJson(correctorJson(corrector));
  return 0;
};
