import { limits } from "./limits.js";
import type { Line } from "./lines.js";
import { quote, type Source } from "./source.js";
import { refuse } from "./unsupported.js";

const rangePattern = /\[ *(-?\d+) *\.\.\.? *(-?\d+) *\]/;

/** Writes out `x[1..n]` lines and `%[1..n]` … `%` blocks, once for each j. As in XPPAUT, this works on the text. */
export function* expandArrays(lines: Iterable<Line>, source: Source): Generator<Line> {
  let size = 0;
  function* repeat(first: Line, body: readonly Line[], indices: readonly (number | undefined)[]): Generator<Line> {
    size += indices.length * body.reduce((length, line) => length + line.text.length, 1);
    if (size > limits.expandedSize) {
      source.fail(first.origins[0], `Written out, the arrays pass the limit of ${limits.expandedSize} characters.`);
    }
    for (const j of indices) {
      for (const line of body) yield substitute(line, j, source);
    }
  }

  let block: { opening: Line; indices: number[]; body: Line[] } | undefined;
  for (const line of lines) {
    // int[…]{…} has brackets too, so it is caught before they are taken for a subscript.
    const integral = /\bint *(\[[^[\]]*\] *)?\{/i.exec(line.text);
    if (integral) refuse(source, line.origins[integral.index], "integral");

    const indices = readRange(line, source);
    if (block && indices) {
      source.fail(line.origins[0], 'A range cannot stand inside a block. End the block above with a line "%".');
    }
    if (line.text === "%") {
      if (block) yield* repeat(block.opening, block.body, block.indices);
      block = undefined;
    } else if (line.text.startsWith("%")) {
      if (!indices || !line.text.endsWith("]")) source.fail(line.origins[0], "A block starts as in %[1..10].");
      block = { opening: line, indices, body: [] };
    } else if (block) {
      block.body.push(line);
    } else {
      yield* repeat(line, [line], indices ?? [undefined]);
    }
  }
  if (block) source.fail(block.opening.origins[0], 'This block has no end. Put a line "%" after its last line.');
}

function readRange(line: Line, source: Source): number[] | undefined {
  const match = rangePattern.exec(line.text);
  if (!match) return undefined;
  const [first, last] = [Number(match[1]), Number(match[2])];
  const length = Math.abs(last - first) + 1;
  if (!(length <= limits.arraySize && Number.isSafeInteger(last))) {
    source.fail(line.origins[match.index], `This range passes the limit of ${limits.arraySize} elements.`);
  }
  return Array.from({ length }, (_, k) => first + (last < first ? -k : k));
}

function substitute(line: Line, j: number | undefined, source: Source): Line {
  if (!line.text.includes("[") || line.text.startsWith("@")) return line;
  const range = rangePattern.exec(line.text)?.[0].replaceAll(" ", "");
  let text = "";
  const origins: number[] = [];
  for (let i = 0; i < line.text.length; i++) {
    const at = line.origins[i];
    let piece = line.text[i];
    if (piece === "[") {
      const end = line.text.indexOf("]", i);
      if (end < 0) source.fail(at, 'This "[" is never closed. Add "]".');
      const subscript = line.text.slice(i, end + 1).replaceAll(" ", "");
      const value = subscript === range && j !== undefined ? j : evaluateSubscript(subscript, j, at, source);
      if (value < 0 && /[\p{L}\d_]/u.test(line.text[i - 1] ?? "")) {
        source.fail(at, `This subscript is ${value} for j = ${j}. Give the first element an equation of its own.`);
      }
      if (value < 0 && /^ *(\^|\*\*)/.test(line.text.slice(end + 1))) {
        source.warn(
          at,
          `As in XPPAUT, the power is taken before the sign of ${value}. Write (${subscript})^… instead.`,
        );
      }
      piece = String(value);
      i = end;
    }
    text += piece;
    for (let k = 0; k < piece.length; k++) origins.push(at);
  }
  origins.push(line.origins[line.text.length]);
  return { text, origins };
}

/** XPPAUT takes any other form for one of these without a word, so that [2*j] is 2. */
function evaluateSubscript(subscript: string, j: number | undefined, at: number, source: Source): number {
  if (/^\[\d{1,9}\]$/.test(subscript)) return Number(subscript.slice(1, -1));
  const match = /^\[j(?:([-+*])(\d{1,9}))?\]$/i.exec(subscript);
  if (!match) {
    const forms = subscript.includes("..")
      ? "A line has one range, of whole numbers, as in x[1..10]."
      : "A subscript is [j], [j+1], [j-1], [j*2] or [3]. To group terms, use parentheses.";
    source.fail(at, `${quote(subscript)} cannot be read. ${forms}`);
  }
  if (j === undefined) source.fail(at, "j has no range here. Give the line one, as in x[1..10]'=-x[j].");
  const amount = Number(match[2] ?? 0);
  if (match[1] === "*") return j * amount;
  return match[1] === "-" ? j - amount : j + amount;
}
