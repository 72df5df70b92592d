import { InputError } from "@deep-euler/ode-core";

export type Place = Pick<ModelError, "file" | "line" | "column">;

/** A model that cannot be read. The message starts with `file:line:column:` and ends with the offending line. */
export class ModelError extends InputError {
  override name = "ModelError";
  readonly file: string;
  /** From 1. */
  readonly line: number;
  /** From 1. */
  readonly column: number;

  constructor(message: string, place: Pick<ModelError, "file" | "line" | "column">) {
    super(`${place.file}:${place.line}:${place.column}: ${message}`);
    this.file = place.file;
    this.line = place.line;
    this.column = place.column;
  }
}
