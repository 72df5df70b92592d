export { tfjsBackend, tfjsBackendOn } from "./backend.js";
export type { EngineChoice, TfjsOptions } from "./options.js";
export { type PaperRecipeOptions, paperRecipe, trainPaperRecipe } from "./paper-recipe.js";
export { tfjsTrainer } from "./trainer.js";
