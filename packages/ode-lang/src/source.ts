import { limits } from "./limits.js";
import { ModelError, type Place } from "./model-error.js";

/** Characters shown on each side of an error in a long line. */
const excerptReach = 60;
/** Characters of the file that a message repeats. */
const longestQuote = 40;

/** A model's text, and what there is to say about it. Every later stage names places as offsets into this text. */
export class Source {
  /** The names that start with a digit, in lower case. Where no such name is defined, 2B is a slip for 2*B. */
  digitNames: ReadonlySet<string> = new Set();
  readonly #warnings = new Map<number, string>();

  constructor(
    readonly text: string,
    readonly file: string,
  ) {}

  lineOf(at: number): number {
    return this.#place(at).line;
  }

  /** `file:line:column` */
  label(at: number): string {
    const { line, column } = this.#place(at);
    return `${this.file}:${line}:${column}`;
  }

  fail(at: number, message: string): never {
    const place = this.#place(at);
    const line = this.text.slice(at - place.column + 1).split("\n", 1)[0];
    const from = Math.max(0, place.column - 1 - excerptReach);
    const shown = line.slice(from, place.column + excerptReach).replace(/\p{C}/gu, " ");
    const caret = `${" ".repeat(place.column - 1 - from)}^`;
    throw new ModelError(`${message}\n  ${shown}\n  ${caret}`, place);
  }

  /** Each place warns once, however many array elements or calls pass through it. */
  warn(at: number, message: string): void {
    if (!this.#warnings.has(at)) this.#warnings.set(at, message);
  }

  /** Makes an error of the first warning, if there is one. */
  failAtWarning(): void {
    for (const [at, message] of this.#warnings) this.fail(at, message);
  }

  /** In the order of the file. */
  warnings(): string[] {
    const all = [...this.#warnings].sort(([a], [b]) => a - b);
    const listed = all.slice(0, limits.warnings).map(([at, message]) => `${this.label(at)}: ${message}`);
    if (all.length > listed.length) listed.push(`${this.file}: ${all.length - listed.length} more warnings.`);
    return listed;
  }

  #place(at: number): Place {
    let [line, start] = [1, 0];
    for (let end = this.text.indexOf("\n"); end >= 0 && end < at; end = this.text.indexOf("\n", start)) {
      [line, start] = [line + 1, end + 1];
    }
    return { file: this.file, line, column: at - start + 1 };
  }
}

/** Text from the file, made short and printable for a message. */
export function quote(text: string): string {
  const printable = text.replace(/\p{C}/gu, "\ufffd");
  return `"${printable.length > longestQuote ? `${printable.slice(0, longestQuote)}…` : printable}"`;
}
