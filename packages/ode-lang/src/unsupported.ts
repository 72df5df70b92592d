import type { Source } from "./source.js";

/** The parts of XPPAUT's format that are not plain ODEs: what each is called, and what to do about it. */
const features = {
  delay: ["Delays (delay, del_shft)", "A chain of first-order lags can approximate one."],
  noise: ["Noise terms (wiener, ran, normal, poisson)", "Remove the noise, or make it a parameter and vary that."],
  markov: ["Markov variables (markov)", "Write equations for the probabilities of its states."],
  map: ["Maps (x(t+1)=…, meth=discrete)", "Only differential equations can be solved."],
  integral: ["Integral equations (volterra, int{…})", "An exponential kernel can be written as one more state."],
  algebraic: ["Algebraic equations (0=…, solve)", "Solve for the unknown, or differentiate the constraint."],
  special: ["Special array operators (special)", "Write the operation with sum(…)of(…) and shift."],
  external: ["Compiled libraries (export, dll_lib)", "Write the formulas here, or the model as a JavaScript module."],
  include: ["Included files (#include, options)", "Paste that file's lines here."],
  boundary: ["Boundary projections (hom_bcs)", "Only initial value problems can be solved."],
  assignment: ["Assignments within formulas (set, ishift)", "Define the value as a quantity of its own."],
  chemistry: ["pHtools solutions (mksol, addtosol, …)", "Write the equilibria as formulas."],
} as const;

export type Feature = keyof typeof features;

export const unsupportedFunctions: ReadonlyMap<string, Feature> = new Map([
  ["delay", "delay"],
  ["del_shft", "delay"],
  ["ran", "noise"],
  ["normal", "noise"],
  ["poisson", "noise"],
  ["hom_bcs", "boundary"],
  ["set", "assignment"],
  ["ishift", "assignment"],
]);

/** Skipping any of these would solve another model than the one in the file. */
export function refuse(source: Source, at: number, feature: Feature): never {
  const [name, remedy] = features[feature];
  return source.fail(at, `${name} are not supported. ${remedy}`);
}
