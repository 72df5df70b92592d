export { type NodeEnsembleOptions, solveEnsemble } from "./solve-on-threads.js";
