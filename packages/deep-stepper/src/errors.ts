import { InputError } from "@deep-euler/ode-core";

/** A corrector that is malformed, or that was made for another model or method. */
export class CorrectorError extends InputError {
  override name = "CorrectorError";
}
