export { type ReadOptions, readCorrector, writeCorrector } from "./corrector-file.js";
export { type ImportOptions, importCorrector } from "./import-corrector.js";
