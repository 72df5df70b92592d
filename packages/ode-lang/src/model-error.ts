import { InputError } from "@deep-euler/ode-core";

export interface Place {
  readonly file: string;
  /** From 1. */
  readonly line: number;
  /** From 1. */
  readonly column: number;
}

/** A model that cannot be read. The message starts with `file:line:column:` and ends with the offending line. */
export class ModelError extends InputError implements Place {
  override name = "ModelError";
  readonly file: string;
  readonly line: number;
  readonly column: number;

  constructor(message: string, place: Place) {
    super(`${place.file}:${place.line}:${place.column}: ${message}`);
    this.file = place.file;
    this.line = place.line;
    this.column = place.column;
  }
}
