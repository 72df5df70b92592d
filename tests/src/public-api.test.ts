import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { listApi } from "./public-api.fixture.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const packages = readdirSync(join(root, "packages")).filter((name) => !name.startsWith("."));

test.each(packages)("the public API of %s is as listed in docs/api (`npm run api` rewrites it)", async (folder) => {
  const home = join(root, "packages", folder);
  const { name, exports } = JSON.parse(readFileSync(join(home, "package.json"), "utf8"));
  const sections = Object.entries<{ types: string }>(exports)
    .filter(([subpath]) => !subpath.startsWith("./internal"))
    .map(
      ([subpath, { types }]) => `## ${name}${subpath.slice(1)}\n\n\`\`\`ts\n${listApi(join(home, types))}\n\`\`\`\n`,
    );
  const title = `# Public API of ${folder}\n\nWritten by \`npm run api\` from the type declarations.\n`;
  await expect([title, ...sections].join("\n")).toMatchFileSnapshot(join(root, "docs/api", `${folder}.md`));
});

test.each(packages)("every type in the signatures of %s can be imported from one of its entries", (folder) => {
  const listing = readFileSync(join(root, "docs/api", `${folder}.md`), "utf8");
  const declared = (pattern) => [...listing.matchAll(pattern)].map(([, name]) => name);
  const exported = declared(/^export (?:abstract )?\w+ (\w+)/gm);
  const mentioned = declared(/^(?:abstract )?(?:interface|type|class|const|enum) (\w+)/gm);
  expect(mentioned.filter((name) => !exported.includes(name))).toEqual([]);
});

test("the listing has signatures and the types behind them, and no comments or unexported functions", () => {
  const folder = mkdtempSync(join(tmpdir(), "deep-euler-api-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "index.d.ts"), 'export { run } from "./run.js";\n');
  const lines = [
    "export interface Options {\n    /** Seconds. */\n    step: number;\n}",
    "export declare function run(options: Options): void;",
    "export declare function hidden(): void;",
  ];
  writeFileSync(join(folder, "run.d.ts"), lines.join("\n"));
  expect(listApi(join(folder, "index.d.ts"))).toBe(
    "export function run(options: Options): void;\n\n// Mentioned above, but not exported.\ninterface Options {\n    step: number;\n}",
  );
});
