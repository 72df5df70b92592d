import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses let the bundle be served from any folder.
  base: "./",
  worker: { format: "es" },
});
