import { limits } from "./limits.js";
import type { Line } from "./lines.js";
import { quote, type Source } from "./source.js";

export interface Token {
  readonly kind: "number" | "name" | "symbol" | "end";
  readonly text: string;
  /** The text in lower case, by which names are compared. */
  readonly key: string;
  /** The offset in the source. */
  readonly at: number;
}

const tokenPattern = / *(?:((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|([\p{L}_][\p{L}\d_]*)|(\*\*|[<>=!]=|&&|\|\||[^ ]))/uy;

const digitNamePattern = /\d+[\p{L}_][\p{L}\d_]*/uy;
const digitNameDefinition = /(?:^|[ ,!])d?(\d+[\p{L}_][\p{L}\d_]*) *(?:=(?!=)|' *=|\/ *dt)/giu;

/** The names such as 2B and 5HT that these lines define, in lower case. */
export function findDigitNames(lines: readonly Line[]): Set<string> {
  const names = lines.flatMap(({ text }) => [...text.matchAll(digitNameDefinition)].map((match) => match[1]));
  return new Set(names.filter((name) => Number.isNaN(Number(name))).map((name) => name.toLowerCase()));
}

/** A cursor over the tokens of one line. */
export class Tokens {
  readonly #tokens: Token[] = [];
  readonly #ends: number[] = [];
  #next = 0;
  /** An operator at which a formula ends. */
  barrier: Token | undefined;

  constructor(
    line: Line,
    readonly source: Source,
    from = 0,
  ) {
    tokenPattern.lastIndex = from;
    for (let match = tokenPattern.exec(line.text); match; match = tokenPattern.exec(line.text)) {
      let text = match[1] ?? match[2] ?? match[3];
      let kind: Token["kind"] = match[1] ? "number" : match[2] ? "name" : "symbol";
      if (kind === "number" && source.digitNames.size > 0) {
        digitNamePattern.lastIndex = tokenPattern.lastIndex - text.length;
        const name = digitNamePattern.exec(line.text)?.[0] ?? "";
        if (name.length > text.length && source.digitNames.has(name.toLowerCase())) {
          [text, kind, tokenPattern.lastIndex] = [name, "name", digitNamePattern.lastIndex];
        }
      }
      const at = line.origins[tokenPattern.lastIndex - text.length];
      if (kind === "name" && text.length > limits.nameLength) {
        source.fail(at, `This name passes the limit of ${limits.nameLength} characters.`);
      }
      this.#tokens.push({ kind, text, key: text.toLowerCase(), at });
      this.#ends.push(line.origins[tokenPattern.lastIndex]);
    }
    this.#tokens.push({ kind: "end", text: "", key: "", at: line.origins[line.text.length] });
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#next + ahead, this.#tokens.length - 1)];
  }

  /** The offset just after the last token that was taken. */
  get end(): number {
    return this.#ends[Math.min(this.#next, this.#ends.length) - 1];
  }

  take(): Token {
    const token = this.peek();
    this.#next++;
    return token;
  }

  /** Takes the next tokens if they are exactly these. */
  accept(...keys: string[]): boolean {
    const found = keys.every((key, ahead) => this.peek(ahead).key === key);
    if (found) this.#next += keys.length;
    return found;
  }

  expect(key: string, advice: string): void {
    if (!this.accept(key)) this.unexpected(`"${key}"`, advice);
  }

  expectName(advice: string): Token {
    return this.peek().kind === "name" ? this.take() : this.unexpected("a name", advice);
  }

  unexpected(wanted: string, advice: string): never {
    const token = this.peek();
    const found = token.kind === "end" ? "the line ends" : `found ${quote(token.text)}`;
    return this.source.fail(token.at, `Expected ${wanted}, but ${found}. ${advice}`);
  }
}
