// What programs and scripts written against a release can name, they can still name.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, describe, expect, test } from "vitest";
import { outputNames } from "./output-names.fixture.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const fixtures = join(root, "tests/fixtures");
const manifest = createRequire(import.meta.url).resolve("typescript/package.json");
const tsc = join(dirname(manifest), JSON.parse(readFileSync(manifest, "utf8")).bin.tsc);
const cli = join(root, "apps/cli/dist/main.js");

const cwd = mkdtempSync(join(tmpdir(), "deep-euler-released-"));
cpSync(fixtures, cwd, { recursive: true });
afterAll(() => rmSync(cwd, { recursive: true }));
const node = (...args) => spawnSync(process.execPath, args, { cwd, encoding: "utf8" });

describe.each(readdirSync(fixtures).filter((name) => name.startsWith("release-")))("%s", (release) => {
  test("has lost no export, field, option or choice", () => {
    const options = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2022".split(" ");
    const { status, stdout, stderr } = node(tsc, ...options, join(fixtures, release, "exports.ts"));
    expect({ status, said: stdout + stderr }).toEqual({ status: 0, said: "" });
  });

  const stored = (file) => Object.entries<string[]>(JSON.parse(readFileSync(join(fixtures, release, file), "utf8")));

  test.each(stored("outputs.json"))("has lost no column or JSON field of %s", (line, released) => {
    const { status, stdout, stderr } = node(cli, ...line.split(" "));
    expect(status, stderr).toBe(0);
    const today = outputNames(stdout);
    expect(released.filter((name) => !today.includes(name))).toEqual([]);
  });

  test.each(stored("flags.json"))("has lost no flag of %s, and no choice of one", (command, flags) => {
    const help = node(cli, command, "--help").stdout;
    const spell = (flag, choices) => [flag, ...(choices?.split("|").map((choice) => `${flag} ${choice}`) ?? [])];
    const today = [...help.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)(?: <(.*?)>)?/gm)].flatMap(([, flag, choices]) =>
      spell(flag, choices),
    );
    const released = flags.flatMap((entry) => spell(...entry.split(" ")));
    expect(released.filter((flag) => !today.includes(flag))).toEqual([]);
  });
});
