export type { Design } from "./design.js";
export type { SearchOptions } from "./search-options.js";
export { type SearchCandidate, type SearchResult, searchSolver } from "./search-solver.js";
