import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { weightsReader } from "./weights-file.js";

test("weights come only from plain files in the model's folder", () => {
  const root = mkdtempSync(join(tmpdir(), "deep-euler-weights-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  mkdirSync(join(root, "model/folder"), { recursive: true });
  for (const name of ["model/own", "other"]) writeFileSync(join(root, name), "abc");
  symlinkSync(join(root, "other"), join(root, "model/link"));
  const read: string[] = [];
  const readFile = weightsReader(join(root, "model/net.onnx"), read);
  expect(readFile("own")).toHaveLength(3);
  expect(() => readFile("link")).toThrow(/leaves the model's folder/);
  expect(() => readFile("folder")).toThrow(/no plain file/);
  expect(() => readFile("absent")).toThrow(/Keep that file beside the model/);
  expect(read).toEqual([join(root, "model/own")]);
});
