import { execFile } from "node:child_process";
import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { InputError } from "@deep-euler/ode-core";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { cachedFile, cacheFolder } from "./cache.js";
import { findCompiler, probeVectorBytes } from "./compiler.js";
import { loadKoffi } from "./koffi.js";

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "deep-euler-test-"));
});
afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

describe.skipIf(process.platform === "win32")("the cache", () => {
  test("builds once for each key, and again if the file is damaged", () => {
    const make = vi.fn(() => "whole");
    const file = cachedFile(folder, "a", make);
    expect([cachedFile(folder, "a", make), make.mock.calls.length]).toEqual([file, 1]);
    expect(cachedFile(folder, "b", make)).not.toBe(file);
    writeFileSync(file, "who");
    expect(readFileSync(cachedFile(folder, "a", make), "utf8")).toBe("whole");
  });

  test("keeps nothing of a build that fails", () => {
    const fail = () => {
      throw new InputError("no compiler");
    };
    expect(() => cachedFile(folder, "a", fail)).toThrow("no compiler");
    expect(readdirSync(folder)).toEqual([]);
  });

  test("takes over the lock of a job that was killed", () => {
    const entry = dirname(cachedFile(folder, "a", () => "first"));
    rmSync(entry, { recursive: true });
    mkdirSync(`${entry}.lock`);
    utimesSync(`${entry}.lock`, 1, 1);
    expect(
      readFileSync(
        cachedFile(folder, "a", () => "second"),
        "utf8",
      ),
    ).toBe("second");
    expect(readdirSync(folder)).toHaveLength(1);
  });

  test("gives jobs that start together the one build", async () => {
    const script = `import { cachedFile } from "${new URL("../../dist/native/cache.js", import.meta.url)}";
      const slowly = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200) + process.pid;
      console.log(cachedFile(process.argv[1], "a", slowly));`;
    const job = () => promisify(execFile)(process.execPath, ["--input-type=module", "-e", script, folder]);
    const files = (await Promise.all([job(), job(), job()])).map(({ stdout }) => stdout.trim());
    expect(new Set(files).size).toBe(1);
    expect(readFileSync(files[0], "utf8")).toMatch(/^timed-out\d+$/);
  });

  test("is made private, and refused where others can write", () => {
    vi.stubEnv("DEEP_EULER_CACHE", "");
    vi.stubEnv("XDG_CACHE_HOME", folder);
    const made = cacheFolder();
    expect([made, statSync(made).mode & 0o777]).toEqual([join(folder, "deep-euler/native"), 0o700]);
    chmodSync(made, 0o775);
    expect(cacheFolder).toThrow(/Other users can write .* chmod 700/);
  });
});

describe.skipIf(process.platform === "win32")("what is missing gets its remedy", () => {
  test("a compiler", () => {
    vi.stubEnv("CC", "");
    vi.stubEnv("PATH", folder);
    expect(findCompiler).toThrow(/no cc on the PATH.*apt-get install gcc/);
    vi.stubEnv("CC", "tcc -w");
    expect(findCompiler).toThrow(/CC names tcc, which is not a program/);
  });

  test("a compiler that works", () => {
    writeFileSync(join(folder, "broken"), "#!/bin/sh\necho 'fatal error: no headers' >&2; exit 1", { mode: 0o700 });
    vi.stubEnv("CC", join(folder, "broken"));
    expect(() => probeVectorBytes(findCompiler(), folder)).toThrow(/broken: fatal error: no headers.*libc6-dev/);
  });

  test("koffi", () => {
    expect(() => loadKoffi("@deep-euler/absent")).toThrow(/npm install koffi/);
  });
});
