import type { Source } from "./source.js";
import { refuse } from "./unsupported.js";

/** One statement, without its comment and with its continuations joined. */
export interface Line {
  readonly text: string;
  /** Where each character stands in the source, and then where the line ends. */
  readonly origins: readonly number[];
}

/** What word processors and PDF files make of the ASCII characters. One for one, so that columns stay right. */
const typographic: Readonly<Record<string, string>> = {
  "\u2212": "-",
  "\u2010": "-",
  "\u2011": "-",
  "\u2013": "-",
  "\u2018": "'",
  "\u2019": "'",
  "\u2032": "'",
  "\u00b4": "'",
  "\u201c": '"',
  "\u201d": '"',
  "\u00d7": "*",
  "\u00b7": "*",
  "\u2217": "*",
  "\u02c6": "^",
  "\u200b": " ",
};

export function toPlainText(text: string): string {
  return text.replace(/[^ -~]/g, (character) => typographic[character] ?? character.replace(/\s/, " "));
}

/** The statements up to `done`. What follows it is free text. */
export function* readLines(source: Source): Generator<Line> {
  let text = "";
  let origins: number[] = [];
  let start = 0;
  let inComment = false;
  let followsBackslash = false;
  for (const raw of `${source.text}\n`.split("\n")) {
    const plain = toPlainText(raw);
    const isComment = /^ *(#|"|%(?! *\[ *-?\d+ *\.\.))/.test(plain);
    const at = start + Math.max(0, plain.search(/\S/));
    if (/^ *#include +(\S+ *$|[^ .]*\.\S)/i.test(plain)) refuse(source, at, "include");

    if (inComment && !isComment && plain.trim() !== "") {
      source.warn(at, "This line is part of the comment above, which ends with a backslash.");
    }
    if (followsBackslash && !inComment && !isComment && plain.trim() !== "") {
      source.warn(at, "This line is read. XPPAUT would skip it, because the comment above holds a backslash.");
    }
    followsBackslash = /^ *#.*\\/.test(plain);
    if (inComment || (isComment && text === "")) {
      // "%" starts a comment, and also ends a block of array lines.
      if (!inComment && source.text[at] === "%") yield { text: "%", origins: [at, at + 1] };
      inComment = plain.trimEnd().endsWith("\\");
    } else if (!isComment) {
      const code = plain.split("#", 1)[0].trimEnd();
      const continues = code.endsWith("\\");
      const kept = continues ? code.slice(0, -1) : code;
      for (let i = text === "" ? at - start : 0; i < kept.length; i++) {
        text += kept[i];
        origins.push(start + i);
      }
      if (!continues && text !== "") {
        if (/^(d|do|don|done\b[^=]*)$/i.test(text)) return;
        yield { text, origins: [...origins, origins[origins.length - 1] + 1] };
        text = "";
        origins = [];
      }
    }
    start += raw.length + 1;
  }
}
