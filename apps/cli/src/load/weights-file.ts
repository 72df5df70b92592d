import { readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { InputError } from "@deep-euler/ode-core";
import { describeError } from "../io/system-error.js";
import { limits } from "../limits.js";

/** Reads the files in which an ONNX model keeps its weights: plain files in its folder. Each is added to `read`. */
export function weightsReader(model: string, read: string[]): (name: string) => Uint8Array {
  return (name) => {
    const path = join(dirname(model), name);
    const refuse = (cause: string): InputError =>
      new InputError(`Cannot read the weights of ${model} from ${path}: ${cause}`);
    try {
      const real = realpathSync(path);
      if (
        relative(realpathSync(dirname(model)), real)
          .split(sep)
          .includes("..")
      ) {
        throw refuse("it is a link that leaves the model's folder. Copy the file there.");
      }
      const stats = statSync(real);
      if (!stats.isFile()) throw refuse("it is no plain file.");
      if (stats.size > limits.correctorBytes) throw refuse(`it is over the limit of ${limits.correctorBytes} bytes.`);
      read.push(path);
      return readFileSync(real);
    } catch (error) {
      if (error instanceof InputError) throw error;
      throw refuse(
        `${describeError(error)}. Keep that file beside the model, under the name that it was exported with.`,
      );
    }
  };
}
