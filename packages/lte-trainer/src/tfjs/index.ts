export { tfjsBackend } from "./backend.js";
export type { TfjsOptions } from "./options.js";
export { tfjsTrainer } from "./trainer.js";
