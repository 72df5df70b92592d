import { CorrectorError, type CorrectorInfo } from "@deep-euler/deep-stepper";
import { checkCorrectorInfo } from "@deep-euler/deep-stepper/internal";
import { encodeMetadata, join } from "./proto/encode.js";
import { corrupt, Message } from "./proto/message.js";
import type { Model } from "./proto/model.js";
import { EntryField, ModelField } from "./proto/schema.js";

export const PRODUCER = "deep-euler";
const FORMAT_VERSION = 1;
const PREFIX = "deep_euler.";
const VERSION_KEY = `${PREFIX}format_version`;
const CHECKSUM_KEY = `${PREFIX}checksum`;
const INFO_KEY = `${PREFIX}info`;

/** Makes an ONNX model a corrector file. Every byte of the model stays, also those that we do not understand. */
export function addDescription(onnx: Uint8Array, info: CorrectorInfo): Uint8Array {
  const text = JSON.stringify(checkCorrectorInfo(info));
  // The description goes last, so that no file that is cut short can pass for a whole one.
  const metadata = new Map([
    [VERSION_KEY, String(FORMAT_VERSION)],
    [CHECKSUM_KEY, checksum(onnx, text)],
    [INFO_KEY, text],
  ]);
  return join([removeDescription(onnx), encodeMetadata(metadata)]);
}

/** A copy of the model without our metadata. */
export function removeDescription(onnx: Uint8Array): Uint8Array {
  const kept = new Message(onnx).fields.filter(
    (field) =>
      field.number !== ModelField.metadata || !new Message(field.value).string(EntryField.key).startsWith(PREFIX),
  );
  return join(kept.map((field) => field.encoded));
}

export function readDescription(onnx: Uint8Array, model: Model): CorrectorInfo {
  const version = model.metadata.get(VERSION_KEY);
  const text = model.metadata.get(INFO_KEY);
  if (version === undefined && text === undefined && model.producer !== PRODUCER) {
    throw new CorrectorError(
      "This ONNX file does not say which model, base method and inputs it is for. " +
        'Make a corrector of it with "deep-euler import" or importCorrector().',
    );
  }
  if (version === undefined || !/^[1-9]\d{0,8}$/.test(version))
    throw corrupt("its format version is missing or is no number");
  if (Number(version) > FORMAT_VERSION) {
    throw new CorrectorError(
      `This corrector has format version ${version}, and this release reads up to version ${FORMAT_VERSION}. Upgrade deep-euler.`,
    );
  }
  if (text === undefined) throw corrupt("its description is missing");
  const stated = model.metadata.get(CHECKSUM_KEY);
  if (stated !== undefined && stated !== checksum(onnx, text)) {
    throw new CorrectorError(
      "The file does not match its checksum: it is corrupt, or was changed after it was written. Get a fresh copy, " +
        'or describe a network that was changed on purpose anew with "deep-euler import" or importCorrector().',
    );
  }
  return checkCorrectorInfo(parseJson(text));
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw corrupt("its description is not JSON");
  }
}

/**
 * 32-bit FNV-1a of all but the metadata, and then of the description. Protobuf has no check of its own, and a damaged
 * weight is still a weight.
 */
function checksum(onnx: Uint8Array, description: string): string {
  const parts = new Message(onnx).fields
    .filter((field) => field.number !== ModelField.metadata)
    .map((field) => field.encoded);
  let hash = 0x811c9dc5;
  for (const part of [...parts, new TextEncoder().encode(description)]) {
    for (let i = 0; i < part.length; i++) hash = Math.imul(hash ^ part[i], 0x01000193);
  }
  return (hash >>> 0).toString(16).padStart(8, "0");
}
