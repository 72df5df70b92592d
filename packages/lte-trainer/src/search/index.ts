export { type SearchCandidate, type SearchOptions, type SearchResult, searchSolver } from "./search-solver.js";
