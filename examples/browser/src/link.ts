import type { Experiment } from "./messages.js";

/** Puts the experiment in the address after "#", so that the address can be shared and no server sees it. */
export function writeLink({ equations, vary, step }: Experiment): void {
  const ranges = Object.entries(vary).map(([name, range]) => ["vary", [name, ...range].join(" ")]);
  history.replaceState(
    null,
    "",
    `#${new URLSearchParams([["step", String(step)], ...ranges, ["equations", equations]])}`,
  );
}

/** The packages check the values, so a damaged link ends in a message. */
export function readLink(): Experiment | undefined {
  const fields = new URLSearchParams(location.hash.slice(1));
  const equations = fields.get("equations");
  if (equations === null) return undefined;
  const ranges = fields.getAll("vary").map((field) => field.split(" "));
  const vary = Object.fromEntries(ranges.map(([name, low, high]) => [name, [Number(low), Number(high)] as const]));
  return { equations, vary, step: Number(fields.get("step")) };
}
