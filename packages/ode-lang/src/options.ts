import { suggestName } from "@deep-euler/ode-core/internal";
import type { Line } from "./lines.js";
import { quote, type Source } from "./source.js";
import { refuse } from "./unsupported.js";

/** The options that are followed. */
export interface Settings {
  t0?: number;
  total?: number;
  dt?: number;
  dtmax?: number;
}

/** Options that change XPPAUT's numbers and not ours. XPPAUT goes by how a name begins, so these do too. */
const ignored: readonly (readonly [RegExp, string])[] = [
  [/^meth/, "Choose the solver with `method`."],
  [/^tol/, "Set the tolerance with `rtol`."],
  [/^atol/, "Set the tolerance with `atol`."],
  [/^dtmin/, "The solver chooses its own steps."],
  [/^trans/, "The output begins at the start time, transient included."],
  [/^(fold|tor_per)/, "States are not wrapped around. An aux quantity with mod(x,period) gives the wrapped value."],
  [/^poi(map|var|pln|sgn|stop)/, "The output is the trajectory, not a Poincaré section."],
  [/^(range|stoch)/, "The model is solved once. For many runs, solve an ensemble with `vary`."],
];

/** Options for windows, plots, storage and continuation, or for features that are refused where they are used. */
const harmless = new RegExp(
  `^(${[
    "[xyz](p|lo|hi|min|max|nc|label)|axes|nplot|phi|theta|lt$|nmesh|[su]mc|colo|back|small|big|(fore|[dm]w)color|grads",
    "width|height|bell|but|ps_|plotfmt|s(lo|hi)?[123]$|dfgrid|dfdraw|ncdraw|runnow|tutorial|quiet|logfile|output",
    "maxstor|bound|nout|njmp|seed|delay|vmaxpts|band(up|lo)|jac_eps|newt_",
    "auto|ntst|nmax|npr|ncol|ds$|dsm(in|ax)|eps[lsu]|par(min|max)|norm(min|max)|[su][ep]c$",
  ].join("|")})`,
);

const common = ["total", "t0", "dt", "dtmax", "meth", "tol", "atol", "trans", "bound", "maxstor", "nout"];

/** Reads a line `@ name=value, …` into `settings`. */
export function readOptions(line: Line, settings: Settings, source: Source): void {
  for (const match of line.text.slice(1).matchAll(/([^ ,;=@]+)(?: *= *([^ ,;]*))?/g)) {
    const [, name, value] = match;
    const key = name.toLowerCase();
    const at = line.origins[match.index + 1];
    if (!value && harmless.test(key)) continue;
    if (!value) source.fail(at, `${quote(name)} has no value. Write @ total=20, dt=0.05, with a point for decimals.`);
    if (/^meth/.test(key) && /^d/i.test(value) && !/^(dop|dorm|dp)/i.test(value)) refuse(source, at, "map");
    if (key.startsWith("dll_")) refuse(source, at, "external");

    const setting = /^(t0$|dt$|total|dtmax)/.exec(key)?.[0] as keyof Settings | undefined;
    const advice = ignored.find(([pattern]) => pattern.test(key))?.[1];
    if (setting) {
      settings[setting] = readSetting(setting, value, at, source);
    } else if (advice) {
      source.warn(at, `The option ${quote(`${name}=${value}`)} is ignored. ${advice}`);
    } else if (!harmless.test(key)) {
      const suggestion = suggestName(key.slice(0, 40), common);
      const hint = suggestion ? ` Did you mean "${suggestion}"?` : "";
      source.warn(at, `The option ${quote(name)} is unknown, and ignored.${hint}`);
    }
  }
}

function readSetting(name: keyof Settings, text: string, at: number, source: Source): number {
  const value = /^[-+.\de]+$/i.test(text) ? Number(text) : Number.NaN;
  if (!Number.isFinite(value)) source.fail(at, `${name} must be a plain number, but is ${quote(text)}.`);
  if (name === "total" && value < 0) {
    source.fail(at, "total is a length of time, and cannot be negative. To go back in time, make dt negative.");
  }
  if (name === "dt" && value === 0) source.fail(at, "dt cannot be 0. Write dt=0.05, with a point for decimals.");
  if (name === "dtmax" && value <= 0) source.fail(at, "dtmax is the longest step, so it must be above 0.");
  return value;
}
