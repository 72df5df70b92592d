import type { Definition } from "./definition.js";
import { parseLastFormula } from "./formula.js";
import { limits } from "./limits.js";
import type { Line } from "./lines.js";
import type { TableFiles } from "./table-files.js";
import type { Tokens } from "./tokens.js";

const usage = "Write table f % 101 0 10 sin(t) for 101 points from 0 to 10, or table f values.tab for a file.";

/** Reads what follows the keyword. A table is a function of one argument, which its formula calls t. */
export function readTable(line: Line, tokens: Tokens, files: TableFiles): Definition {
  const { source } = tokens;
  if (tokens.peek().key === "%") tokens.unexpected("the table's name", usage);
  const name = tokens.expectName(usage);
  const next = tokens.peek();
  if (next.kind === "end" || next.key === "=" || next.key === "(") tokens.unexpected('"%" or a file\'s name', usage);
  if (next.key === "@") source.fail(next.at, `A table has one argument. ${usage}`);
  if (!tokens.accept("%")) {
    const path = line.text.slice(line.origins.indexOf(next.at)).replace(/^"(.*)"$/, "$1");
    const table = files.read(path, next.at, source);
    return { kind: "function", name, args: ["t"], formula: { kind: "number", token: name, value: 0 }, table };
  }
  const [count, low, high] = ["the number of points", "the first t", "the last t"].map((wanted) => {
    const sign = tokens.accept("-") ? -1 : 1;
    if (sign > 0) tokens.accept("+");
    return tokens.peek().kind === "number" ? sign * Number(tokens.take().text) : tokens.unexpected(wanted, usage);
  });
  if (!Number.isInteger(count) || count < 2 || !(low < high && high - low < Infinity)) {
    source.fail(next.at, `A table needs at least 2 points, and a first t below its last. ${usage}`);
  }
  if (count > limits.tablePoints) source.fail(next.at, `This table passes the limit of ${limits.tablePoints} points.`);
  return { kind: "function", name, args: ["t"], formula: parseLastFormula(tokens), table: { count, low, high } };
}
