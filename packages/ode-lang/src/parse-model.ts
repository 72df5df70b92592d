import { InputError } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { decodeModel } from "./decode.js";
import { lowerModel } from "./lower-model.js";
import type { Model } from "./model.js";
import { modelFromGraph } from "./model-from-graph.js";
import { Source } from "./source.js";

export interface ParseOptions {
  /** The name to show in messages. Without its folder and ending, it is also the model's name. */
  readonly file?: string;
  /**
   * Gives the text or bytes of a file that a `table` names, or throws. The name is relative to the model's folder, with
   * "/" between its parts, and never leaves that folder.
   */
  readonly readFile?: (name: string) => string | Uint8Array;
}

const defaultTotal = 20;

/** Reads the ODE part of XPPAUT's `.ode` format, from text or a file's bytes. A bad model throws a `ModelError`. */
export function parseModel(input: string | Uint8Array, options: ParseOptions = {}): Model {
  checkOptions("parseModel", options, ["file", "readFile"]);
  if (typeof input !== "string" && !(input instanceof Uint8Array)) {
    throw new InputError("parseModel: the model must be its text, or its file's bytes as a Uint8Array.");
  }
  const file = options.file ?? "model";
  const source: Source = new Source(decodeModel(input, file), file);
  const { lowering, graph, auxNames, settings, p, y0 } = lowerModel(source);
  const { t0 = 0, total = defaultTotal, dt, dtmax } = settings;
  const t1 = dt !== undefined && dt < 0 ? t0 - total : t0 + total;
  if (!Number.isFinite(t1)) source.fail(0, "The end time, t0 + total, is too large to compute with.");
  const model = modelFromGraph(graph, {
    name: file.replace(/^.*[\\/]/s, "").replace(/\.ode$/i, "") || "model",
    states: lowering.states.map(({ name }) => name.text),
    y0,
    params: Object.fromEntries(lowering.params.map(({ name }, index) => [name.text, p[index]])),
    t0,
    t1,
    dtMax: dtmax,
    auxNames,
  });
  return {
    ...model,
    ...(dt !== undefined && { outputStep: Math.abs(dt) }),
    source: source.text,
    warnings: source.warnings(),
  };
}
