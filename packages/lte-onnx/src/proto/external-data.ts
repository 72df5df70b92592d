import { CorrectorError } from "@deep-euler/deep-stepper";
import { limits } from "../limits.js";
import { join, message } from "./encode.js";
import { corrupt, Message } from "./message.js";
import { AttributeField, EntryField, FunctionField, GraphField, ModelField, NodeField, TensorField } from "./schema.js";

/** Gives the bytes of a file, by its path from the model's folder. */
export type ReadFile = (path: string) => Uint8Array;

type Kind = "model" | "function" | "graph" | "node" | "attribute" | "tensor";

/** The fields through which each kind of message leads to tensors. */
const CHILDREN: Readonly<Record<Exclude<Kind, "tensor">, Readonly<Record<number, Kind | undefined>>>> = {
  model: { [ModelField.graph]: "graph", [ModelField.functions]: "function" },
  function: { [FunctionField.nodes]: "node", [FunctionField.defaults]: "attribute" },
  graph: { [GraphField.nodes]: "node", [GraphField.initializers]: "tensor" },
  node: { [NodeField.attributes]: "attribute" },
  attribute: {
    [AttributeField.tensor]: "tensor",
    [AttributeField.tensors]: "tensor",
    [AttributeField.graph]: "graph",
    [AttributeField.graphs]: "graph",
  },
};
/** A graph, one of its nodes, and an attribute of that. */
const MESSAGES_IN_A_LEVEL = 3;

function checkPath(path: string): void {
  // A colon starts a drive or a URL.
  if (path !== "" && !/^[/\\]|[:\0]/.test(path) && !path.split(/[/\\]/).includes("..")) return;
  throw new CorrectorError(
    `The model asks for weights in ${JSON.stringify(path.slice(0, 200))}, which is not in its own folder. Export it again, as one file or with the weights beside it.`,
  );
}

/** The model with the weights that it keeps in other files written into it. Without any, it is `bytes` itself. */
export function inlineExternalData(bytes: Uint8Array, readFile: ReadFile): Uint8Array {
  const files = new Map<string, Uint8Array>();
  const budget = { fields: limits.fields };
  let size = bytes.length;

  const valuesOf = (tensor: Message): Uint8Array => {
    const entries = new Map(
      tensor
        .messages(TensorField.external)
        .map((entry) => [entry.string(EntryField.key), entry.string(EntryField.value)]),
    );
    const path = entries.get("location") ?? "";
    checkPath(path);
    const file = files.get(path) ?? readFile(path);
    files.set(path, file);
    const label = `tensor ${JSON.stringify(tensor.string(TensorField.name))}`;
    const [offset, length] = [entries.get("offset") ?? "0", entries.get("length")];
    if (!/^\d+$/.test(offset) || !/^\d+$/.test(length ?? "0")) throw corrupt(`${label} has no valid place in its file`);
    const end = length === undefined ? file.length : Number(offset) + Number(length);
    if (Math.max(end, Number(offset)) > file.length) {
      throw new CorrectorError(
        `${JSON.stringify(path)} ends before the values of ${label} do. Use the one that was exported with this model.`,
      );
    }
    size += end - Number(offset);
    if (size > limits.fileBytes)
      throw new CorrectorError(`With its weights, the model is over the limit of ${limits.fileBytes} bytes.`);
    return file.subarray(Number(offset), end);
  };

  /** The message's new fields, if anything in it has changed. What is nested too deeply is left for decoding to refuse. */
  const rewrite = (encoded: Uint8Array, kind: Kind, depth: number): Uint8Array[] | undefined => {
    if (depth > MESSAGES_IN_A_LEVEL * (limits.graphDepth + 2)) return undefined;
    const own = new Message(encoded, budget);
    if (kind === "tensor") {
      if (own.number(TensorField.location) === 0) return undefined;
      const replaced: readonly number[] = [TensorField.raw, TensorField.external, TensorField.location];
      const kept = own.fields.filter(({ number }) => !replaced.includes(number));
      const fields = [...kept, { number: TensorField.raw, encoded: message(TensorField.raw, [valuesOf(own)]) }];
      return fields.sort((a, b) => a.number - b.number).map((field) => field.encoded);
    }
    const changes = own.fields.map(({ number, value }) => {
      const child = CHILDREN[kind][number];
      const changed = child && rewrite(value, child, depth + 1);
      return changed && message(number, changed);
    });
    return changes.some(Boolean) ? changes.map((changed, i) => changed ?? own.fields[i].encoded) : undefined;
  };

  const fields = bytes.length > limits.fileBytes ? undefined : rewrite(bytes, "model", 0);
  return fields ? join(fields) : bytes;
}
