import { InputError } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { decodeModel } from "./decode.js";
import { explainerOf } from "./explain-non-finite.js";
import { fingerprintGraph } from "./fingerprint.js";
import { lowerModel } from "./lower-model.js";
import type { Model } from "./model.js";
import { modelFromGraph } from "./model-from-graph.js";
import { Source } from "./source.js";
import { findStateSwitches } from "./state-switches.js";
import { TableFiles } from "./table-files.js";
import { tableSwitches } from "./table-switches.js";
import { watchedIn } from "./time-dependence.js";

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
  if (options.readFile !== undefined && typeof options.readFile !== "function") {
    throw new InputError("parseModel: `readFile` must be a function from a file's name to its text or bytes.");
  }
  const file = options.file ?? "model";
  const source: Source = new Source(decodeModel(input, file), file);
  const files = new TableFiles(options.readFile);
  const { lowering, graph, written, events, auxNames, settings, start } = lowerModel(source, files);
  const { t0, y0, p } = start;
  const { total = defaultTotal, dt, dtmax } = settings;
  const t1 = dt !== undefined && dt < 0 ? t0 - total : t0 + total;
  if (!Number.isFinite(t1)) source.fail(0, "The end time, t0 + total, is too large to compute with.");
  const switches = findStateSwitches(lowering.graph, watchedIn(graph), start, tableSwitches(lowering, p));
  const model = modelFromGraph(
    { ...graph, switches },
    {
      name: file.replace(/^.*[\\/]/s, "").replace(/\.ode$/i, "") || "model",
      states: lowering.states.map(({ name }) => name.text),
      y0,
      params: Object.fromEntries(lowering.params.map(({ name }, index) => [name.text, p[index]])),
      t0,
      t1,
      dtMax: dtmax,
      auxNames,
      eventNames: events.map(({ name }) => name),
    },
  );
  const text = { source: source.text, ...(files.texts.size > 0 && { files: Object.fromEntries(files.texts) }) };
  return {
    ...model,
    ...(dt !== undefined && { outputStep: Math.abs(dt) }),
    ...text,
    // The guards depend on the parameters' values, which a fingerprint leaves out.
    ...(graph !== written && { fingerprint: fingerprintGraph(written, model.states, Object.keys(model.params)) }),
    explainNonFinite: explainerOf(text, file),
    warnings: source.warnings(),
  };
}
