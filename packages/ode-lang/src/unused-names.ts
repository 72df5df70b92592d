import type { Definition } from "./definition.js";
import type { Formula } from "./formula.js";
import { quote, type Source } from "./source.js";

const spanOptions: ReadonlyMap<string, string> = new Map([
  ["t0", "t0"],
  ["dt", "dt"],
  ...["total", "t1", "tend", "t_end", "tmax", "t_max", "tfinal"].map((name): [string, string] => [name, "total"]),
]);

/** Warns of definitions that nothing uses and that look like a start value or an option, such as x0=1 and total=100. */
export function warnOfUnusedNames(
  definitions: readonly Definition[],
  others: readonly Formula[],
  source: Source,
): void {
  const used = new Set<string>();
  const visit = (formula: Formula): void => {
    if (formula.kind === "name") used.add(formula.token.key);
    if ("operands" in formula) formula.operands.forEach(visit);
  };
  for (const { formula } of definitions) visit(formula);
  others.forEach(visit);
  const states = new Map(definitions.flatMap(({ kind, name }) => (kind === "state" ? [[name.key, name.text]] : [])));

  for (const { kind, name } of definitions) {
    if ((kind !== "fixed" && kind !== "par" && kind !== "number") || used.has(name.key)) continue;
    const state = states.get(name.key.replace(/_?(0|init)$/, ""));
    const option = spanOptions.get(name.key);
    const advice = state ? `A start value is written init ${state}=…` : option && `The option is written @ ${option}=…`;
    if (advice) source.warn(name.at, `Nothing uses ${quote(name.text)}, so it has no effect. ${advice}`);
  }
}
