export { type ExportedSolver, type ExportOptions, exportSolver } from "./export-solver.js";
