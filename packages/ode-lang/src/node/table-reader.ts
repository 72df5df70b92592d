import { readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { InputError } from "@deep-euler/ode-core";
import { limits } from "../limits.js";

/** The option `readFile` for a model at this path. It reads plain files in the model's folder and below, and no others. */
export function tableReader(modelPath: string): (name: string) => Uint8Array {
  return (name: string): Uint8Array => {
    const folder = realpathSync(dirname(modelPath));
    const stats = statSync(join(folder, name), { throwIfNoEntry: false });
    if (!stats) throw new InputError("there is no such file in the model's folder");
    const path = realpathSync(join(folder, name));
    const within = relative(folder, path);
    if (within.split(sep)[0] === ".." || isAbsolute(within)) throw new InputError("it lies outside the model's folder");
    if (!stats.isFile()) throw new InputError("it is not a plain file");
    if (stats.size > limits.tableBytes) throw new InputError(`it passes the limit of ${limits.tableBytes} bytes`);
    return readFileSync(path);
  };
}
