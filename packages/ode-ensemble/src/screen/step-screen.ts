import type { Measure, Problem } from "@deep-euler/ode-core";
import type { StepFollower } from "@deep-euler/ode-kernel/internal";
import { all, any } from "./graph-logic.js";
import { ScreenBuilder, type ScreenSettings } from "./screen-builder.js";
import { STEPS_TAKEN, type Tally, tallyKind, tallySteps } from "./step-tallies.js";
import { type Feed, type Watched, watchQuantities } from "./watched-quantities.js";

/**
 * Arithmetic that follows fixed steps. It tallies measures from the Hermite curve of each step, and stops a member
 * before the first step that may hold an event or a switch, or whose curve is too rough for a measure.
 */
export interface StepScreen extends StepFollower {
  /** For each measure that needs the steps, the place of its numbers in the record. `records.ts` says what they are. */
  readonly slots: readonly (number | undefined)[];
  /** Its inputs lie between the model's states and the carried values. No kernel can run a screen that has one. */
  readonly feed?: Feed;
}

/** A state whose cubic term is this many times its size went through several time scales in the step. */
const STATE_ROUGHNESS = 2;

/** An extreme and its time share one tally. */
function planRecord(
  measures: readonly Measure[],
  watched: Watched,
): { tallies: Tally[]; slots: StepScreen["slots"]; width: number } {
  const tallies = new Map<string, Tally>();
  let width = STEPS_TAKEN + 1;
  const slots = watched.measures.map((quantity, index) => {
    if (!quantity) return undefined;
    const kind = tallyKind(measures[index].kind);
    const key = `${kind} ${quantity.value}`;
    const tally = tallies.get(key) ?? { kind, quantity, slot: width, isTimed: false };
    if (!tallies.has(key)) width += kind === "integral" || kind === "first" ? 1 : 2;
    tally.isTimed ||= kind !== measures[index].kind;
    tallies.set(key, tally);
    return tally.slot;
  });
  return { tallies: [...tallies.values()], slots, width };
}

/** `kept` is the place of the states before the step among the carried values. */
function testStates(builder: ScreenBuilder, states: readonly number[], { slopes }: Watched, kept: number): number[] {
  const { g, settings } = builder;
  if (!settings.isLong) {
    // A step that is not finite is doubtful too: without its reset, a spike runs away.
    const sum = states.reduce((total, y) => g.add(total, y));
    return [g.binary("eq", g.sub(sum, sum), g.constant(0))];
  }
  // A quantity may be flat at both ends of a long step and rise between them, but what drives it is not.
  return states.map((y, i) => {
    const slope = g.mul(builder.h, slopes[i]);
    const change = g.sub(y, builder.carried(kept + i));
    const cubic = g.sub(g.add(builder.carry(slope), slope), g.add(change, change));
    const size = settings.sizes?.[i] ? g.constant(settings.sizes[i]) : g.add(g.unary("abs", y), g.unary("abs", change));
    return g.binary("le", g.unary("abs", cubic), g.mul(g.constant(STATE_ROUGHNESS), size));
  });
}

export function buildScreen(problem: Problem, settings: ScreenSettings): StepScreen {
  const { y0, params, measures = [] } = problem;
  const builder = new ScreenBuilder(Object.keys(params).length, settings);
  const { g, begin, next } = builder;
  const [zero, one] = [g.constant(0), g.constant(1)];
  const states = Array.from(y0, (_, i) => g.input("state", i));
  const watched = watchQuantities(g, problem, builder.stateSizes(y0.length));
  builder.firstCarried = y0.length + (watched.feed?.count ?? 0);
  const { tallies, slots, width: running } = planRecord(measures, watched);
  begin.length = next.length = running + 1 + y0.length;

  for (const { kind, quantity } of tallies)
    if (kind !== "count") builder.curve(quantity, builder.countDerivatives([quantity]));
  const tallied = tallies.map((tally) => tallySteps[tally.kind](builder, tally));
  const stands = all(
    g,
    g.binary("lt", zero, builder.carried(running)),
    ...tallied.map(({ isSafe }) => isSafe),
    ...watched.roots.map((root) => builder.avoidsZero(root)),
    ...watched.levels.map((level) => builder.avoidsLevels(level)),
    ...testStates(builder, states, watched, running + 1),
  );
  const starts = [zero, ...tallied.flatMap((tally) => tally.begin), one, ...states];
  const steps = [
    g.add(builder.carried(STEPS_TAKEN), one),
    ...tallied.flatMap((tally) => tally.next),
    stands,
    ...states,
  ];
  for (const [place, value] of steps.entries()) {
    begin[place] = starts[place];
    next[place] = place === running ? stands : g.select(stands, value, builder.carried(place));
  }

  const dues: number[] = [];
  const values = new Map<number, number>();
  for (const [k, { refinement }] of tallied.entries()) {
    if (!refinement) continue;
    dues.push(all(g, stands, refinement.isDue));
    const isDue = builder.carry(dues[dues.length - 1], zero);
    for (const [i, value] of refinement.values.entries()) {
      const place = tallies[k].slot + i;
      values.set(place, g.select(isDue, value, builder.carried(place)));
    }
  }
  const refinement = dues.length > 0 ? { isDue: any(g, ...dues), values } : undefined;
  return { nodes: g.nodes, begin, next, refinement, recordWidth: running, running, slots, feed: watched.feed };
}
