import { chooseReferenceMethod, type Family } from "@deep-euler/lte-dataset/internal";
import { compileReference } from "../equations/compiled-reference.js";
import { REFERENCE_SHARE } from "../trajectories/tracks.js";

/**
 * The family with the accurate solves that a search for `tol` needs. At a tolerance that loose, the stiff method can be
 * many times cheaper than the explicit one that plain training takes.
 */
export function withSearchReference(family: Family, tol: number): Promise<Family> {
  const rtol = REFERENCE_SHARE.stiff * tol;
  const loose = rtol > family.reference.rtol ? chooseReferenceMethod(family.pilots, rtol) : undefined;
  const isCheaper = loose?.stiff && loose.evaluations < family.reference.evaluations;
  return compileReference(isCheaper ? { ...family, reference: loose } : family);
}
