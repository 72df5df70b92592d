import { type Corrector, CorrectorError } from "@deep-euler/deep-stepper";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { addDescription, PRODUCER, readDescription } from "./metadata.js";
import { networkToGraph, OPSET } from "./network-graph.js";
import { openFile } from "./open-file.js";
import { encodeModel } from "./proto/encode.js";
import { checkNetworkFits, readGraph } from "./read-graph.js";

export interface ReadOptions {
  /** The name to use in messages. */
  readonly file?: string;
}

/** A standard ONNX model from raw inputs to N, with `corrector.info` in its metadata. */
export function writeCorrector(corrector: Corrector): Uint8Array {
  return addDescription(toOnnx(corrector), corrector.info);
}

/** Reads what `writeCorrector` wrote, bit for bit. Anything else is a `CorrectorError` that names the cause. */
export function readCorrector(bytes: Uint8Array | ArrayBuffer, options: ReadOptions = {}): Corrector {
  checkOptions("readCorrector", options, ["file"]);
  return openFile(bytes, options.file, (onnx, model) => readGraph(onnx, model, readDescription(onnx, model)));
}

/** The model alone, without a description. */
export function toOnnx({ info, network, foreign }: Corrector): Uint8Array {
  if (network) {
    checkNetworkFits(network, info);
    return encodeModel({ producer: PRODUCER, opset: OPSET, graph: networkToGraph(network), metadata: new Map() });
  }
  if (foreign) return foreign.onnx;
  throw new CorrectorError(
    "This corrector is a JavaScript function, which has no form in ONNX. Run it on the js backend.",
  );
}
