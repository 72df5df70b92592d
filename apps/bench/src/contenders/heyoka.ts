import { paramValues } from "@deep-euler/ode-core";
import { resolveVary, type Vary } from "@deep-euler/ode-core/sampling";
import type { Model } from "@deep-euler/ode-lang";
import { prune } from "@deep-euler/ode-lang/internal";
import type { Batch, Reply } from "./contender.js";
import { type Installed, peerFile } from "./installed-peers.js";
import { startProcess } from "./line-process.js";

export const HEYOKA = "heyoka";

/** heyoka's tolerance acts only through the order that follows from it, so the order is what gets tuned. */
export interface TaylorSetting {
  readonly order: number;
  readonly precision: "float32" | "float64";
  /** The batch size, in SIMD vectors. */
  readonly vectors: number;
}

export interface Heyoka {
  run(setting: TaylorSetting, batch: Batch, seconds: number): Promise<Reply>;
  close(): Promise<void>;
}

export function startHeyoka(model: Model, vary: Vary, { path }: Installed): Heyoka {
  const varied = resolveVary(model, vary).flatMap(({ kind, index }) => (kind === "param" ? [index] : []));
  const graph = { ...prune({ ...model.graph, aux: [] }), varied, params: [...paramValues(model)] };
  const { ask, close } = startProcess(path, [peerFile("heyoka-peer.py")], JSON.stringify(graph));
  return { close, run: (setting, batch, seconds) => ask(JSON.stringify({ ...setting, batch, seconds })) };
}
