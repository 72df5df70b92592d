// For the other @deep-euler packages only. Anything here may change in any release.

export { type LeastSquares, LevenbergMarquardt } from "./lm/levenberg-marquardt.js";
export { createPause } from "./pause.js";
export { correctorFromTerm, type TermOptions } from "./term/corrector-from-term.js";
