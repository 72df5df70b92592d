import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses let the bundle be served from any folder.
  base: "./",
  worker: { format: "es" },
  // The development server does not look into workers for dependencies, and would reload the page on meeting them.
  optimizeDeps: { entries: ["index.html", "src/worker.ts"] },
});
