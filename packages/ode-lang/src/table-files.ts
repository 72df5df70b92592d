import { decodeText } from "./decode.js";
import { limits } from "./limits.js";
import { toPlainText } from "./lines.js";
import { quote, Source } from "./source.js";
import type { Table } from "./tables.js";

const layout =
  "A table's file has the number of points, the first t, the last t and then the values, one on each line.";
const numberPattern = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;

/** The files that a model's tables name. */
export class TableFiles {
  /** Their texts, from which the model can be read again. */
  readonly texts = new Map<string, string>();
  #size = 0;

  constructor(private readonly readFile?: (name: string) => string | Uint8Array) {}

  /** `at` is where the model names the file. */
  read(path: string, at: number, model: Source): Table {
    const parts = path.split(/[\\/]/).filter((part, k) => part !== "." && (part !== "" || k === 0));
    const name = parts.join("/");
    if (parts.includes("..") || /^(\/|~\/|[a-z]:|$)/i.test(name) || /\p{C}/u.test(name)) {
      model.fail(at, `The table's file ${quote(path)} must lie in the model's folder, or below it. Copy it there.`);
    }
    const text = this.texts.get(name) ?? this.#load(name, at, model);
    this.texts.set(name, text);
    return parseTable(
      new Source(
        text,
        model.file.replace(/[^\\/]*$/, () => name),
      ),
      (message) => model.warn(at, message),
    );
  }

  #load(name: string, at: number, model: Source): string {
    const refuse = (cause: string, remedy: string): never =>
      model.fail(at, `The table's file ${quote(name)} cannot be read: ${cause}. ${remedy}`);
    if (!this.readFile) return refuse("parseModel was given no files", "Give it the option `readFile`.");
    let content: string | Uint8Array;
    try {
      content = this.readFile(name);
    } catch (error) {
      const cause = error instanceof Error ? error.message : String(error);
      return refuse(cause.replace(/\.$/, ""), "Put it beside the model, or write the table as a formula.");
    }
    if (typeof content !== "string" && !(content instanceof Uint8Array)) {
      refuse("`readFile` did not give it", "It must return the file's text or bytes at once, not a promise.");
    }
    this.#size += content.length;
    if (this.#size > limits.tableBytes) {
      refuse(`the model's files pass the limit of ${limits.tableBytes} bytes`, "Use fewer points.");
    }
    return decodeText(content);
  }
}

function parseTable(file: Source, warn: (message: string) => void): Table {
  const numbers: number[] = [];
  let between: Table["between"];
  let at = 0;
  for (const line of file.text.split("\n")) {
    let word = toPlainText(line).split("#", 1)[0].trim();
    if (numbers.length === 0 && /^[is] *\d/.test(word)) {
      between = word[0] === "i" ? "steps" : "cubic";
      word = word.slice(1).trim();
    }
    // XPPAUT reads the first number of a line. A remark may follow it, but a second number may be the value that is meant.
    const [first, second = ""] = word.split(/ +/);
    if (word !== "" && !(numberPattern.test(first) && Number.isFinite(Number(first)) && !/^[-+.,\d]/.test(second))) {
      file.fail(at, `${quote(word)} is not one number with a point for decimals. ${layout}`);
    }
    if (word !== "") numbers.push(Number(first));
    at += line.length + 1;
  }
  const [count, low, high] = numbers;
  if (!Number.isInteger(count) || count < 2 || !(low < high && high - low < Infinity)) {
    file.fail(0, `${layout} It needs at least 2 points, and a first t below its last.`);
  }
  if (count > limits.tablePoints) file.fail(0, `This table passes the limit of ${limits.tablePoints} points.`);
  const mismatch = `announces ${count} values and holds ${numbers.length - 3}`;
  if (numbers.length - 3 < count) file.fail(0, `The file ${mismatch}. ${layout}`);
  if (numbers.length - 3 > count) warn(`This file ${mismatch}. As in XPPAUT, the rest is ignored.`);
  return { count, low, high, values: numbers.slice(3, 3 + count), between };
}
