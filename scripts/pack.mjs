// Writes the tarball of every public package to tarballs/, and says which of them each package needs.
import { rmSync } from "node:fs";
import { basename, join } from "node:path";
import { packAll, root, withDependencies } from "./workspace.mjs";

const destination = join(root, "tarballs");
// An older version left there would be picked up by `npm install tarballs/*.tgz`.
rmSync(destination, { recursive: true, force: true });
const tarballs = packAll(destination);

console.log(`Packed into ${destination}. Install a package together with those that it needs:`);
for (const [name, path] of tarballs) {
  const needs = withDependencies(name)
    .slice(0, -1)
    .map((other) => basename(other));
  console.log(`  ${basename(path)}${needs.length > 0 ? `, with ${needs.join(", ")}` : ""}`);
}
