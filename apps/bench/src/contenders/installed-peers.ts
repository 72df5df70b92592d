import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export interface Installed {
  /** A Python, or for SUNDIALS the folder that holds include/ and lib/. */
  readonly path: string;
  readonly version: string;
}

/** The peers that npm does not install. The benchmark leaves out those that are missing. */
export interface InstalledPeers {
  readonly scipy?: Installed;
  readonly sundials?: Installed;
  readonly heyoka?: Installed;
  /** The compiler of the native backend. */
  readonly native?: { readonly version: string; readonly hasAvx2: boolean };
}

export function peerFile(name: string): string {
  return fileURLToPath(new URL(`../../peers/${name}`, import.meta.url));
}

function findPython(module: string, pythons: readonly string[]): Installed | undefined {
  for (const path of pythons) {
    const { status, stdout } = spawnSync(path, ["-c", `import ${module}; print(${module}.__version__)`], {
      encoding: "utf8",
    });
    if (status === 0) return { path, version: stdout.trim() };
  }
  return undefined;
}

function findSundials(prefixes: readonly string[]): Installed | undefined {
  for (const path of prefixes) {
    const header = join(path, "include/sundials/sundials_config.h");
    const version = existsSync(header) && readFileSync(header, "utf8").match(/#define SUNDIALS_VERSION "(.+)"/)?.[1];
    if (version) return { path, version };
  }
  return undefined;
}

function findCompiler(): InstalledPeers["native"] {
  const { status, stdout } = spawnSync("cc", ["-march=native", "-dM", "-E", "-"], { encoding: "utf8", input: "" });
  if (status !== 0) return undefined;
  const version = stdout.match(/#define __VERSION__ "(.+)"/)?.[1] ?? "";
  return { version: stdout.includes("__clang__") ? version : `GCC ${version}`, hasAvx2: stdout.includes("__AVX2__") };
}

/** `prefixes` are conda environments. SUNDIALS is taken from no other place, since Debian's build is 3× slower. */
export function findPeers(prefixes: readonly string[]): InstalledPeers {
  const pythons = [...prefixes.map((prefix) => join(prefix, "bin/python")), "python3", "/usr/bin/python3"];
  return {
    scipy: findPython("scipy", pythons),
    sundials: findSundials(prefixes),
    heyoka: findPython("heyoka", pythons),
    native: findCompiler(),
  };
}
