// Runs the examples in the manual: node .ci/checks/docs.mjs [--links] [PAGE.md...]
//
// Each page gets a scratch folder with a copy of examples/, the packages importable and `deep-euler` on PATH.
// Its fenced blocks are taken in order. One marked `file=NAME` is written to that file; a `js` block runs as an ES
// module and an `sh` block in bash, unless it is marked `no-run`. Links and their anchors are checked too, and
// with --links only they are.
import { spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const root = fileURLToPath(new URL("../..", import.meta.url));
const packages = readdirSync(join(root, "packages"));
const blockTimeout = 180_000;
const fence = /^( *)(`{3,})([^`\n]*)\n([\s\S]*?)^\1\2 *$/gm;

function allPages() {
  const docs = readdirSync(join(root, "docs")).filter((name) => name.endsWith(".md"));
  const pages = [
    "README.md",
    ...docs.map((name) => `docs/${name}`),
    ...packages.map((name) => `packages/${name}/README.md`),
    "apps/cli/README.md",
  ];
  return pages.map((page) => join(root, page));
}

function readBlocks(text) {
  return [...text.matchAll(fence)].map((match) => {
    const [, indent, , info, body] = match;
    const [language, ...marks] = info.trim().split(/\s+/);
    return {
      line: text.slice(0, match.index).split("\n").length,
      code: body.replace(new RegExp(`^${indent}`, "gm"), ""),
      file: marks.find((mark) => mark.startsWith("file="))?.slice("file=".length),
      language: marks.includes("no-run") ? undefined : language,
    };
  });
}

function createScratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "deep-euler-docs-"));
  const filter = (path) => !["node_modules", "dist"].includes(basename(path));
  cpSync(join(root, "examples"), join(folder, "examples"), { recursive: true, filter });
  const modules = join(folder, "node_modules");
  mkdirSync(join(modules, "@deep-euler"), { recursive: true });
  for (const name of packages) symlinkSync(join(root, "packages", name), join(modules, "@deep-euler", name));
  mkdirSync(join(modules, ".bin"));
  const command = `#!/bin/sh\nexec "${process.execPath}" "${join(root, "apps/cli/dist/main.js")}" "$@"\n`;
  writeFileSync(join(modules, ".bin/deep-euler"), command, { mode: 0o755 });
  return folder;
}

/** Returns what the block printed if it failed. */
function runBlock({ language, code, line }, folder) {
  const script = join(folder, `.block-${line}.${language === "js" ? "mjs" : "sh"}`);
  writeFileSync(script, code);
  const [program, ...options] = language === "js" ? [process.execPath] : ["bash", "-e", "-o", "pipefail"];
  const { status, error, stdout, stderr } = spawnSync(program, [...options, script], {
    cwd: folder,
    env: { ...process.env, PATH: `${join(folder, "node_modules/.bin")}${delimiter}${process.env.PATH}` },
    encoding: "utf8",
    timeout: blockTimeout,
    maxBuffer: 2 ** 28,
  });
  if (status === 0) return undefined;
  return `${error?.message ?? `exit status ${status}`}\n${stdout?.slice(-500)}${stderr?.slice(-2000)}`;
}

/** Stops at a page's first failure, since later blocks may need what that one would have written. */
function runPage(page, text) {
  const folder = createScratchFolder();
  const start = performance.now();
  let count = 0;
  try {
    for (const block of readBlocks(text)) {
      if (block.file) {
        mkdirSync(dirname(join(folder, block.file)), { recursive: true });
        writeFileSync(join(folder, block.file), block.code);
      }
      if (block.language !== "js" && block.language !== "sh") continue;
      const failure = runBlock(block, folder);
      if (failure) return [`${page}:${block.line}: ${failure}`];
      count++;
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  console.log(`${page}: ${count} ran in ${((performance.now() - start) / 1000).toFixed(1)} s`);
  return [];
}

/** The anchors that GitHub makes of a page's headings. */
function anchorsOf(path) {
  const headings = readFileSync(path, "utf8")
    .replace(fence, "")
    .matchAll(/^#+ (.*)$/gm);
  return [...headings].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function brokenLinks(page, text) {
  const prose = text.replace(fence, "").replace(/`[^`\n]*`/g, "");
  return [...prose.matchAll(/\]\((?![a-z]+:)([^)#\s]*)(?:#([^)\s]*))?[^)]*\)/g)]
    .filter(([, file, anchor]) => {
      const target = resolve(root, dirname(page), file || basename(page));
      return !existsSync(target) || (anchor && target.endsWith(".md") && !anchorsOf(target).includes(anchor));
    })
    .map(([, file, anchor]) => `${page}: the link to ${file}${anchor ? `#${anchor}` : ""} leads nowhere`);
}

const { values, positionals } = parseArgs({ options: { links: { type: "boolean" } }, allowPositionals: true });
const chosen = positionals.map((path) => resolve(path));
const failures = (chosen.length > 0 ? chosen : allPages()).flatMap((path) => {
  const page = relative(root, path);
  if (!existsSync(path)) return [`${page}: no such page`];
  const text = readFileSync(path, "utf8");
  return [...(values.links ? [] : runPage(page, text)), ...brokenLinks(page, text)];
});
for (const failure of failures) console.error(`FAILED ${failure}`);
process.exitCode = failures.length > 0 ? 1 : 0;
