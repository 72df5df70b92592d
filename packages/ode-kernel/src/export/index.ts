// For the other @deep-euler packages only. Users take exportSolver from @deep-euler/ode-ensemble/export.

export { cDeclaration, printCFile } from "./c-file.js";
export type { AdaptiveStepping, EqualStepping, ExportSpec } from "./export-spec.js";
export { printModuleFile } from "./module-file.js";
