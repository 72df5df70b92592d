// Joins the worker and the @deep-euler modules that it uses into one file. Node takes a millisecond for each of those
// three hundred modules, which would be most of the time that a thread needs to start.
import { build } from "esbuild";

await build({
  entryPoints: ["dist/node/worker.js"],
  outfile: "dist/node/bundled-worker.js",
  bundle: true,
  format: "esm",
  platform: "node",
  external: ["watr", "@noble/hashes"],
  logLevel: "warning",
});
