import { explainerOf } from "./explain-non-finite.js";
import type { Graph } from "./graph.js";
import type { Model } from "./model.js";
import { factsOf, type ModelFacts, modelFromGraph } from "./model-from-graph.js";

/** A model as data that can be copied to a worker, with its tables, measures, schedule and changed values. */
export interface PackedModel {
  readonly graph: Graph;
  readonly facts: ModelFacts;
  readonly kept: Pick<Model, "source" | "files" | "fingerprint" | "autonomous" | "discontinuities" | "outputStep">;
}

export function packModel(model: Model): PackedModel {
  const { graph, source, files, fingerprint, autonomous, discontinuities, outputStep } = model;
  return {
    graph,
    facts: factsOf(model),
    kept: { source, files, fingerprint, autonomous, discontinuities, outputStep },
  };
}

export function unpackModel({ graph, facts, kept }: PackedModel): Model {
  const model = modelFromGraph({ switches: [], ...graph }, facts);
  return { ...model, ...kept, ...(kept.source !== "" && { explainNonFinite: explainerOf(kept, model.name) }) };
}
