let flagOfOption: ReadonlyMap<string, string> = new Map();
let beforeMessage: (() => void) | undefined;

/** Sets how the libraries' option names, which stand in backticks, are spelled for the command that runs. */
export function spellOptionsAs(flags: ReadonlyMap<string, string>): void {
  flagOfOption = flags;
}

/** Lets a progress bar get out of the way of a message. */
export function onMessage(listener: (() => void) | undefined): void {
  beforeMessage = listener;
}

export function respell(text: string): string {
  return text.replace(/`(\w+)`/g, (quoted, name: string) => flagOfOption.get(name) ?? quoted);
}

/** Text from users' files must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

export function note(text: string): void {
  beforeMessage?.();
  process.stderr.write(`${printable(respell(text))}\n`);
}

export function warn(text: string): void {
  note(`warning: ${text}`);
}

export function complain(text: string): void {
  note(`error: ${text}`);
}

/** Prints what a library result has to say. */
export function relay(result: { readonly notes?: readonly string[]; readonly warnings?: readonly string[] }): void {
  for (const text of result.notes ?? []) note(text);
  for (const text of result.warnings ?? []) warn(text);
}
