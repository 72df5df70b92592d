// Makes `npm install git+…` of this repository give the `deep-euler` command.
//
// npm clones the repository, runs this script and packs the root's `files`. It knows nothing of pnpm's workspace, so
// the script builds the packages and installs their tarballs into dist/, where the root's `bin` points. Nothing is
// bundled: workers, WebAssembly files and optional packages are found as in any other install.
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, sep } from "node:path";
import { npm, packAll, pnpm, readManifest, root } from "./workspace.mjs";

/** `prepare` also runs on an ordinary install in a checkout, by npm or pnpm, which needs none of this. */
function isForAnotherProject({ npm_config_user_agent: agent, npm_command: command, INIT_CWD: startedIn = root }) {
  const startedHere = `${realpathSync(startedIn)}${sep}`.startsWith(`${realpathSync(root)}${sep}`);
  return agent?.startsWith("npm/") && (command === "pack" || !startedHere);
}

function build() {
  const cli = ["--filter", "@deep-euler/cli..."];
  const install = [
    "install",
    "--frozen-lockfile",
    "--ignore-scripts",
    "--prod=false",
    "--config.confirm-modules-purge=false",
  ];
  pnpm([...install, ...cli, "--filter", "."]);
  pnpm([...cli, "run", "build"]);
}

function installInto(folder) {
  const scratch = mkdtempSync(join(tmpdir(), "deep-euler-pack-"));
  try {
    const tarballs = packAll(scratch).values();
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    writeFileSync(join(folder, "package.json"), '{ "private": true }\n');
    npm(
      ["install", "--no-save", "--no-package-lock", "--no-bin-links", "--no-audit", "--no-fund", ...tarballs],
      folder,
    );
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/**
 * Under `--global`, the install that npm runs inside its temporary clone inherits that flag, and so links the clone into
 * the global folder. npm would then unpack the package through the link, and delete it along with the clone.
 */
function replaceGlobalLink({ npm_config_global_prefix: prefix }) {
  if (!prefix || !basename(root).startsWith("git-clone")) return;
  const home = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", readManifest(root).name);
  if (!existsSync(home) || realpathSync(home) !== realpathSync(root)) return;
  unlinkSync(home);
  mkdirSync(home);
}

if (isForAnotherProject(process.env)) {
  replaceGlobalLink(process.env);
  build();
  installInto(join(root, "dist"));
}
