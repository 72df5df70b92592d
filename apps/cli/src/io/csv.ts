/** Names come from users' models. A spreadsheet would run one that starts like a formula, so it gets an apostrophe. */
function textCell(name: string): string {
  const text = /^[=+\-@\t\r]/.test(name) ? `'${name}` : name;
  return /[",;\r\n]|^[\s#]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvHeader(names: readonly string[]): string {
  return `${names.map(textCell).join(",")}\n`;
}

/** The shortest text that reads back as the same number. */
export function csvNumber(value: number): string {
  return Object.is(value, -0) ? "-0" : String(value);
}
