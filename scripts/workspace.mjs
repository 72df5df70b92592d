import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

export function readManifest(folder) {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
}

/** The packages that are packed for users. */
export function publicPackages() {
  return ["packages", "apps"]
    .flatMap((parent) =>
      readdirSync(join(root, parent), { withFileTypes: true })
        .filter((entry) => entry.isDirectory())
        .map((entry) => join(root, parent, entry.name)),
    )
    .map((folder) => ({ folder, manifest: readManifest(folder) }))
    .filter(({ manifest }) => !manifest.private);
}

/** Settings that say where and what an outer `npm install` installs. They must not steer the ones that it starts. */
const outerSettings =
  /^npm_config_(global|location|prefix|local_prefix|omit|production|dry_run|workspaces?|package|call)$/i;

/** Runs npm, and shows its output only if it fails. */
export function npm(args, cwd) {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !outerSettings.test(name)));
  // On Windows npm is a batch file, which only a shell can start.
  const shell = process.platform === "win32";
  const words = shell ? args.map((arg) => `"${arg}"`) : args;
  const { status, error, stdout, stderr } = spawnSync("npm", words, {
    cwd,
    env,
    shell,
    encoding: "utf8",
    maxBuffer: 2 ** 26,
  });
  if (status !== 0) throw new Error(`npm ${args.join(" ")} failed.\n${error?.message ?? stdout + stderr}`);
}

/** Runs the pinned pnpm, which need not be installed. */
export function pnpm(args, cwd = root) {
  npm(["exec", "--yes", "--", readManifest(root).packageManager, ...args], cwd);
}

/** Packs every public package into `destination`, and returns each one's tarball by its name. */
export function packAll(destination) {
  const packages = publicPackages();
  const filters = packages.flatMap(({ manifest }) => ["--filter", manifest.name]);
  // pnpm, unlike npm, replaces the `workspace:` ranges and adds the root's licence.
  pnpm([...filters, "pack", "--pack-destination", destination]);
  const tarball = ({ name, version }) => join(destination, `${name.slice(1).replace("/", "-")}-${version}.tgz`);
  return new Map(packages.map(({ manifest }) => [manifest.name, tarball(manifest)]));
}

/** A package's name, after those of the workspace packages that it needs. */
export function withDependencies(name) {
  const { manifest } = publicPackages().find((found) => found.manifest.name === name);
  const own = Object.entries(manifest.dependencies ?? {}).filter(([, range]) => range.startsWith("workspace:"));
  return [...new Set([...own.flatMap(([dependency]) => withDependencies(dependency)), name])];
}
