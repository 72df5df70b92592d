import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const root = fileURLToPath(new URL("../..", import.meta.url));
const homes = ["packages", "apps"]
  .flatMap((parent) => readdirSync(join(root, parent)).map((name) => join(root, parent, name)))
  .filter((home) => existsSync(join(home, "package.json")));

/** The items of a list such as `a, type B, c as d`, each as its names before and after `as`. */
const itemsOf = (list) =>
  [...list.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g)].map(([, name, as]) => [name, as ?? name]);

function importedNames() {
  const statement = /\{([^{}]*)\}\s*(?:from |=\s*await import\(\s*)"(@deep-euler\/[^"]+)"/g;
  const imported = new Set();
  for (const home of [...homes, join(root, "tests")]) {
    for (const file of readdirSync(join(home, "src"), { recursive: true })) {
      if (!file.endsWith(".ts")) continue;
      for (const [, list, entry] of readFileSync(join(home, "src", file), "utf8").matchAll(statement)) {
        for (const [name] of itemsOf(list)) imported.add(`${name} from ${entry}`);
      }
    }
  }
  return imported;
}

function internalNames(home) {
  const { name, exports = {} } = JSON.parse(readFileSync(join(home, "package.json"), "utf8"));
  return Object.entries<{ types: string }>(exports)
    .filter(([subpath]) => subpath.startsWith("./internal"))
    .flatMap(([subpath, { types }]) =>
      [...readFileSync(join(home, types), "utf8").matchAll(/^export (?:type )?\{([^}]*)\}/gm)]
        .flatMap(([, list]) => itemsOf(list))
        .map(([, exported]) => `${exported} from ${name}${subpath.slice(1)}`),
    );
}

test("an internal entry exports only what another package imports", () => {
  const [exported, imported] = [homes.flatMap(internalNames), importedNames()];
  expect(exported).toContain("suggestName from @deep-euler/ode-core/internal");
  expect(exported.filter((name) => !imported.has(name))).toEqual([]);
});
