import { expect, test } from "vitest";
import { parseModel } from "./index.js";
import { errorOf, predatorPrey } from "./model.fixture.js";

const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["UTF-8", Buffer.from(predatorPrey)],
  ["UTF-8 with a mark", Buffer.from(`\ufeff${predatorPrey}`)],
  ["a string with a mark", `\ufeff${predatorPrey}`],
  ["UTF-16LE", utf16(`\ufeff${predatorPrey}`)],
  ["UTF-16BE", utf16(`\ufeff${predatorPrey}`).swap16()],
  ["UTF-16LE without a mark", utf16(predatorPrey)],
  ["UTF-16BE without a mark", utf16(predatorPrey).swap16()],
  ["Windows-1252", Buffer.from(predatorPrey, "latin1")],
  ["CRLF", predatorPrey.replaceAll("\n", "\r\n")],
  ["CR", predatorPrey.replaceAll("\n", "\r")],
  ["a final Ctrl-Z", `${predatorPrey}\x1a`],
])("%s gives the same text", (_, input) => expect(parseModel(input).source).toBe(predatorPrey));

test.each([
  ["no-break spaces", predatorPrey.replaceAll(" ", "\u00a0")],
  ["trailing blanks", predatorPrey.replaceAll("\n", " \t\n")],
  ["Windows quotes and dashes", Buffer.from(predatorPrey.replace("'", "\x92").replaceAll("-", "\x96"), "latin1")],
])("%s give the same model", (_, input) => {
  expect(parseModel(input).fingerprint).toBe(parseModel(predatorPrey).fingerprint);
});

test("a binary file is named as such", () => {
  expect(errorOf(Uint8Array.of(8, 9, 18, 0, 200, 3, 1, 1)).message).toMatch(/not a text file/);
});
