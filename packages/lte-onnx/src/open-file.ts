import { CorrectorError } from "@deep-euler/deep-stepper";
import { InputError } from "@deep-euler/ode-core";
import { decodeModel } from "./proto/decode.js";
import { inlineExternalData, type ReadFile } from "./proto/external-data.js";
import type { Model } from "./proto/model.js";

/** Decodes a file for `use`, and puts the file's name in front of whatever is wrong with it. */
export function openFile<T>(
  content: Uint8Array | ArrayBuffer,
  file: string | undefined,
  use: (bytes: Uint8Array, model: Model) => T,
  readFile?: ReadFile,
): T {
  const bytes = content instanceof ArrayBuffer ? new Uint8Array(content) : content;
  if (bytes?.BYTES_PER_ELEMENT !== 1) {
    throw new InputError(
      `Expected the bytes of an ONNX file, and got a value of type ${typeof bytes}. Read the file first.`,
    );
  }
  try {
    checkNotMistaken(bytes);
    const whole = readFile ? inlineExternalData(bytes, readFile) : bytes;
    return use(whole, decodeModel(whole));
  } catch (error) {
    if (file !== undefined && error instanceof CorrectorError) error.message = `${file}: ${error.message}`;
    throw error;
  }
}

/** Files that people have where they expect a network, by their first bytes. */
const MISTAKES: readonly (readonly [string, string])[] = [
  ["PK\x03\x04", "a zip archive, such as a PyTorch or Keras checkpoint. Export the network to ONNX first."],
  ["\x89HDF", "an HDF5 file, such as a Keras checkpoint. Export the network to ONNX first."],
  ["version https://git-lfs", 'a Git LFS pointer. Fetch the file itself with "git lfs pull".'],
];

function checkNotMistaken(bytes: Uint8Array): void {
  const start = String.fromCharCode(...bytes.subarray(0, 32));
  const mistake = MISTAKES.find(([mark]) => start.startsWith(mark));
  if (mistake) throw new CorrectorError(`This is not an ONNX file but ${mistake[1]}`);
}
