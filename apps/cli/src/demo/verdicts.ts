import { errorText, numberText, secondsText } from "../io/format.js";
import type { Race } from "./race.js";

/** Timings vary by about this factor, so a smaller gap is a tie. */
const LEAST_GAP = 1.1;
/** An error of this many times a state's size says only that the solve has left the solution. */
const DIVERGED = 100;

function gainOf({ corrected, classical }: Race): number {
  return classical.secondsPerSolve / corrected.secondsPerSolve;
}

function speedText(race: Race): string {
  const gain = gainOf(race);
  if (gain >= LEAST_GAP) return `the corrector is ${numberText(gain, 2)} times as fast as the best classical method`;
  if (gain > 1 / LEAST_GAP) return "the corrector and the best classical method are about as fast";
  return `the best classical method is ${numberText(1 / gain, 2)} times as fast as the corrector`;
}

/** The first of the race's other solvers is Euler at the corrector's step. */
export function paperVerdict(race: Race, step: number): string {
  const { p99 } = race.others[0].error;
  const alone = p99 < DIVERGED ? `is off by ${errorText(p99)}` : "diverges";
  const error = errorText(race.corrected.error.p99);
  return `At step ${step} Euler ${alone}, and Deep Euler has an error of ${error}. At that error ${speedText(race)}.`;
}

/** Without a race, the search found no corrector. */
export function searchVerdict(race: Race | undefined, searchSeconds: number): string {
  const took = secondsText(searchSeconds);
  if (!race) return `In ${took} the search found no corrector for the pendulum. A larger --budget may find one.`;
  const speed = `On the pendulum, at an error of ${errorText(race.corrected.error.p99)}, ${speedText(race)}.`;
  if (gainOf(race) < LEAST_GAP) return `${speed} A larger --budget may find a faster corrector.`;
  const solves = searchSeconds / (race.classical.secondsPerSolve - race.corrected.secondsPerSolve);
  return `${speed} That repays the ${took} of search after ${numberText(solves / 1e6, 2)} million solves.`;
}
