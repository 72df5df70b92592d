import { type Family, FEWEST_STEPS, stepForCount } from "@deep-euler/lte-dataset/internal";
import { stepCount } from "../equations/work.js";
import { MAX_LM_PARAMETERS } from "../limits.js";
import { countParameters } from "../lm/parameters.js";
import type { CostModel } from "./cost-model.js";
import type { Design, Job, Outcome } from "./design.js";

/** A trained network, and the search's view of it. */
export interface Entry extends Outcome {
  readonly design: Design;
  readonly cost: number;
  /** Present on the second entry of a network that meets the target only in float64. Its children are the first's. */
  readonly precision?: "float64";
}

export type Proposal = Pick<Job, "design" | "parent" | "sameMap" | "useful">;

export interface SearchSpace {
  readonly family: Family;
  readonly cost: CostModel;
  /** Seconds for a solve with the best classical setting. */
  readonly classical: number;
  readonly target: number;
  /** What the user has settled. */
  readonly fixed: Partial<Design>;
  /** Inputs to try, the likeliest first. */
  readonly inputs: readonly (readonly string[])[];
  readonly long?: LongSteps;
}

/** The bases that take long steps, if they are open to the search. */
export interface LongSteps {
  readonly bases: readonly string[];
  readonly inputs: readonly string[];
  /** A width of layer that can carry a step's motion. */
  readonly width: number;
  /** Whether no other base is: the user has said so, or the model is too stiff. */
  readonly only: boolean;
}

const MOST_STEPS = 1024;
/** Over the designs that matter, the error falls about as this power of the cost. */
const ELASTICITY = 3;
const NARROWEST = 4;
const SCOUT_WIDTH = 10;
/** Scouts that are trained however fast the classical method is. */
const SURE_SCOUTS = 3;
const LONG_SCOUT_STEPS = [FEWEST_STEPS, 4 * FEWEST_STEPS, 16 * FEWEST_STEPS];
/** A design must be this much cheaper than the best that meets the target to be worth training. */
const WORTHWHILE = 0.96;
/** Each child that a design has had makes it this much less attractive, so that the runners-up get their turn. */
const FATIGUE = 1.05;
const NEARLY = 1.4;
const STEP_RATIO = 1.25;
const BASES = ["euler", "midpoint", "rk4"];

const keyOf = ({ base, step, hidden, inputs }: Design): string => JSON.stringify([base, step, hidden, inputs]);

/**
 * Decides what to train next. Scouts try step counts far apart. After them, the network that promises to meet the
 * target at the least cost gets children: its weights, in a design resized by how far its error is from the target.
 */
export class Planner {
  readonly entries: Entry[] = [];
  private readonly children = new Map<string, number>();
  private readonly asked = new Map<string, number>();
  private scouts: Design[];

  constructor(private readonly space: SearchSpace) {
    const { family, fixed, inputs, cost, classical } = space;
    const first = { base: family.base.name, inputs: inputs[0] };
    const counts = fixed.step
      ? [0]
      : Array.from({ length: 1 + Math.log2(MOST_STEPS / FEWEST_STEPS) }, (_, k) => FEWEST_STEPS << k);
    const hidden = [SCOUT_WIDTH, SCOUT_WIDTH];
    const scouts = counts.map((count) => ({ ...first, step: this.stepOf(count), hidden, ...fixed }));
    const explicit = scouts.filter((design, k) => k < SURE_SCOUTS || cost(design) < 2 * classical);
    const long = this.longScouts();
    this.scouts = space.long?.only
      ? long.filter((design, k) => k < SURE_SCOUTS || cost(design) < 2 * classical)
      : explicit.toSpliced(1, 0, ...long.slice(0, 1));
  }

  /** The cheapest entry that meets the target. */
  get champion(): Entry | undefined {
    return this.entries.filter(({ error }) => error <= this.space.target).sort((a, b) => a.cost - b.cost)[0];
  }

  /** The least cost at which any entry promises to meet the target. */
  get outlook(): number {
    return Math.min(...this.entries.map((entry) => this.promise(entry)));
  }

  add(entry: Entry): void {
    this.entries.push(entry);
    // Past the best step count, cost rises faster than the error falls.
    const past =
      Number.isFinite(entry.error) && this.promise(entry) > 1.3 * this.outlook && entry.error < 30 * this.space.target;
    const reach = Math.min(past ? entry.cost : Infinity, 1.5 * this.outlook);
    this.scouts = this.scouts.filter((design) => this.space.cost(design) < reach);
  }

  /** The next network to train among those that `affordable` allows, or undefined if none is worth it for now. */
  next(affordable: (design: Design) => boolean): Proposal | undefined {
    for (let scout = this.scouts.shift(); scout; scout = this.scouts.shift()) {
      if (this.asked.size === 0 || affordable(scout)) return this.propose(scout);
    }
    const { fixed } = this.space;
    const attraction = (entry: Entry): number =>
      entry.precision ? Infinity : this.promise(entry) * FATIGUE ** (this.children.get(keyOf(entry.design)) ?? 0);
    for (let tries = 0; tries < 60 && this.entries.length > 0; tries++) {
      const parent = this.entries.reduce((best, entry) => (attraction(entry) < attraction(best) ? entry : best));
      const turn = this.children.get(keyOf(parent.design)) ?? 0;
      this.children.set(keyOf(parent.design), turn + 1);
      const design = { ...this.mutate(parent, turn), ...fixed };
      const cheapEnough = this.space.cost(design) <= WORTHWHILE * (this.champion?.cost ?? Infinity);
      if (cheapEnough && affordable(design) && this.parameters(design) <= MAX_LM_PARAMETERS) {
        // More of the same training closes only a small gap. A larger one takes another start.
        const repeats = this.asked.get(keyOf(design)) ?? 0;
        const stuck = keyOf(design) === keyOf(parent.design) && parent.error > NEARLY * this.space.target;
        return this.propose(design, stuck || repeats > 1 ? undefined : parent);
      }
    }
    return undefined;
  }

  parameters({ inputs, hidden }: Design): number {
    return countParameters([inputs.length, ...hidden, this.space.family.problem.states.length]);
  }

  private longScouts(): Design[] {
    const { long, fixed } = this.space;
    if (!long) return [];
    const width = Math.max(SCOUT_WIDTH, long.width);
    const shape = { inputs: long.inputs, hidden: [width, width] };
    return LONG_SCOUT_STEPS.slice(0, fixed.step ? 1 : undefined).flatMap((count) =>
      long.bases.map((base) => ({ ...shape, base, step: this.stepOf(count), ...fixed })),
    );
  }

  private promise({ cost, error }: Entry): number {
    return cost * Math.min(Math.max(error / this.space.target, 0.2), 1e9) ** (1 / ELASTICITY);
  }

  private propose(design: Design, parent?: Entry): Proposal {
    const key = keyOf(design);
    this.asked.set(key, (this.asked.get(key) ?? 0) + 1);
    const useful = this.space.target * Math.max(1, (1.15 * this.outlook) / this.space.cost(design)) ** ELASTICITY;
    const { inputs, hidden, base, step } = parent?.design ?? {};
    if (!parent || inputs !== design.inputs || hidden?.length !== design.hidden.length) return { design, useful };
    return { design, useful, parent: parent.network, sameMap: base === design.base && step === design.step };
  }

  private stepOf(count: number): Design["step"] {
    const { family, fixed } = this.space;
    const steps = Math.max(FEWEST_STEPS, Math.min(MOST_STEPS, Math.round(count)));
    return fixed.step ?? stepForCount(family.problem, steps);
  }

  /** The widest layers of this depth within a cost. Widths are even, because kernels work on pairs of units. */
  private resize(design: Design, cost: number, depth = design.hidden.length): Design {
    let hidden: number[] = Array(depth).fill(NARROWEST);
    for (let k = 0; ; k++) {
      const wider = { ...design, hidden: hidden.with(k % depth, hidden[k % depth] + 2) };
      if (this.space.cost(wider) > cost || this.parameters(wider) > MAX_LM_PARAMETERS) return { ...design, hidden };
      hidden = wider.hidden;
    }
  }

  private mutate(parent: Entry, turn: number): Design {
    const { design } = parent;
    const { family, long } = this.space;
    const isLong = long?.bases.includes(design.base);
    const [bases, inputs] = long && isLong ? [long.bases, [long.inputs]] : [BASES, this.space.inputs];
    const { champion } = this;
    // Until some network meets the target, it is better to overshoot.
    const wanted = Math.min(this.promise(parent) * (champion ? 1.05 : 1.3), 2 * parent.cost);
    const cost = Math.min(Math.max(wanted, 0.8 * parent.cost), WORTHWHILE * (champion?.cost ?? Infinity));
    const steps = stepCount(family, design.step);
    const withSteps = (count: number): Design => ({ ...design, step: this.stepOf(count) });
    const after = <T>(list: readonly T[], item: T, by: number): T => list[(list.indexOf(item) + by) % list.length];
    const moves = [
      () => this.resize(design, cost),
      () => withSteps(Math.floor((steps * cost) / parent.cost)),
      () => this.resize(withSteps(steps / STEP_RATIO), cost),
      () => this.resize(design, cost, design.hidden.length === 2 ? 3 : 2),
      () => this.resize(withSteps(steps * STEP_RATIO), cost),
      () => this.resize({ ...design, base: after(bases, design.base, 2) }, cost),
      () => this.resize({ ...design, inputs: after(inputs, design.inputs, 1) }, cost),
      () => this.resize({ ...design, base: after(bases, design.base, 1) }, cost),
      () => this.resize(design, cost, design.hidden.length === 1 ? 2 : 1),
    ];
    return moves[turn % moves.length]();
  }
}
