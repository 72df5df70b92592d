import type { Problem } from "@deep-euler/ode-core";
import { isModel } from "@deep-euler/ode-lang";
import type { Flags } from "../flags/catalog.js";
import { note } from "../io/messages.js";

/** Compiling to native code takes a second or a few, so a shorter run has little to gain. */
const LONG_RUN_SECONDS = 10;
/** Until then the pace is that of code that V8 has yet to optimise, on fewer threads. */
const SECONDS_TO_JUDGE = 3;

/** What would make this run faster, the most effective first. */
function remedies(problem: Problem, { rtol, step, corrector, backend }: Flags): string[] {
  const hasDefaultTolerance = rtol === undefined && step === undefined && corrector === undefined;
  const canGoNative = backend === undefined && isModel(problem) && process.platform !== "win32";
  return [
    hasDefaultTolerance
      ? "If three or four digits will do, --rtol 1e-4 is often several times as fast as the default, 1e-6."
      : "",
    canGoNative
      ? "--backend native often gains 2 to 3 times; it needs a C compiler and koffi (npm install koffi, with --global if deep-euler is global)."
      : "",
  ].filter(Boolean);
}

/** Gives a function of the share done, which says once, if the run is long, how to make it faster. */
export function longRunHint(problem: Problem, flags: Flags): (share: number) => void {
  const advice = remedies(problem, flags);
  let first: { time: number; share: number } | undefined;
  return (share) => {
    // The clock starts with the first results, so that compiling does not count.
    first ??= { time: performance.now(), share };
    const seconds = (performance.now() - first.time) / 1000;
    if (advice.length === 0 || seconds < SECONDS_TO_JUDGE || seconds < LONG_RUN_SECONDS * (share - first.share)) return;
    note(`This is a long run. ${advice.splice(0).join(" ")}`);
  };
}
