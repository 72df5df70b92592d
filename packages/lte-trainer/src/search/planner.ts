import { MAX_LM_PARAMETERS } from "../limits.js";
import type { Design, Job, Outcome } from "./design.js";
import { parametersOf, type SearchSpace } from "./search-space.js";
import { scouts, variation } from "./variations.js";

/** A trained network, and the search's view of it. */
export interface Entry extends Outcome {
  readonly design: Design;
  readonly cost: number;
  /** Present on the second entry of a network that meets the target only in float64. Its children are the first's. */
  readonly precision?: "float64";
}

export type Proposal = Pick<Job, "design" | "parent" | "useful">;

/** Over the designs that matter, the error falls about as this power of the cost. */
const ELASTICITY = 4.5;
/** Errors are read within these multiples of the target: training stops at it, and a blow-up has no size. */
const TELLING = { least: 0.2, most: 1e9 };
/** A design must be this much cheaper than the best that meets the target to be worth training. */
const WORTHWHILE = 0.96;
/** The first children of the champion cost these shares of it. Its error says nothing of how much it can spare. */
const FIRST_CUTS = [0.8, 0.9];
/** A child is given this much more than its parent promises to need. Until a network passes, it is better to overshoot. */
const ALLOWANCE = { beforeChampion: 1.3, after: 1.05 };
/** A child's cost as a share of its parent's. Beyond these, little of the parent's weights is of use. */
const STRIDE = { least: 0.75, most: 2 };
/** Each child that a network has had makes it this much less attractive, so that the runners-up get their turn. */
const FATIGUE = 1.03;
/** A network is worth finishing if it may promise at most this many times the best. */
const CONTENDING = 1.15;
/**
 * Scouts with more steps are dropped if they cost more than `reach` times the best promise, or more than one that is
 * within `near` times the target and promises `past` times the best: cost then rises faster than the error falls.
 */
const SCOUTING = { reach: 1.2, near: 30, past: 1.3 };
/** Other starting weights change the error of a design by less than this factor. */
const LUCK = 4;
/** A fresh start takes longest, so it waits until each variation has had its turn. */
const TURNS_BEFORE_RESTART = 9;
/** Children to consider before giving up. It is enough for every variation of the best few networks. */
const MOST_TRIES = 200;

const keyOf = ({ base, step, hidden, inputs }: Design): string => JSON.stringify([base, step, hidden, inputs]);

/**
 * Decides what to train next. Scouts try step counts far apart. After them, the network that promises to meet the
 * target at the least cost gets children: its weights, in a design resized by how far its error is from the target.
 */
export class Planner {
  readonly entries: Entry[] = [];
  /** How many children of each network have been considered, and the designs of those that were trained. */
  private readonly children = new Map<Entry, { turns: number; designs: Set<string> }>();
  private scouts: Design[];
  private hasProposed = false;

  constructor(private readonly space: SearchSpace) {
    this.scouts = scouts(space);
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
    const isPast =
      this.promise(entry) > SCOUTING.past * this.outlook && entry.error < SCOUTING.near * this.space.target;
    const reach = Math.min(isPast ? entry.cost : Infinity, SCOUTING.reach * this.outlook);
    this.scouts = this.scouts.filter((design) => this.space.cost(design) < reach);
  }

  /** The next network to train among those that `affordable` allows, or undefined if none is worth it for now. */
  next(affordable: (design: Design) => boolean): Proposal | undefined {
    for (let scout = this.scouts.shift(); scout; scout = this.scouts.shift()) {
      if (!this.hasProposed || affordable(scout)) return this.propose(scout);
    }
    const { space } = this;
    const parents = this.entries.filter((entry) => !entry.precision);
    const attraction = (entry: Entry): number =>
      this.promise(entry) * FATIGUE ** (this.children.get(entry)?.turns ?? 0);
    for (let tries = 0; tries < MOST_TRIES && parents.length > 0; tries++) {
      const parent = parents.reduce((best, entry) => (attraction(entry) < attraction(best) ? entry : best));
      const children = this.children.get(parent) ?? { turns: 0, designs: new Set<string>() };
      this.children.set(parent, children);
      const turn = children.turns++;
      const cut = parent.error <= space.target ? FIRST_CUTS[turn] : undefined;
      const design = cut
        ? variation(space, parent.design, cut * parent.cost, 0)
        : variation(space, parent.design, this.costOfChild(parent), turn);
      if (children.designs.has(keyOf(design)) || parametersOf(space.family, design) > MAX_LM_PARAMETERS) continue;
      if (space.cost(design) > WORTHWHILE * (this.champion?.cost ?? Infinity) || !affordable(design)) continue;
      if (this.isKnownToFail(design)) continue;
      // More of the same training gains little, so a design that falls short starts afresh.
      const isRepeat = keyOf(design) === keyOf(parent.design);
      if (isRepeat && turn < TURNS_BEFORE_RESTART) continue;
      children.designs.add(keyOf(design));
      return this.propose(design, isRepeat ? undefined : parent);
    }
    return undefined;
  }

  private promise({ cost, error }: Entry): number {
    return cost * Math.min(Math.max(error / this.space.target, TELLING.least), TELLING.most) ** (1 / ELASTICITY);
  }

  private isKnownToFail(design: Design): boolean {
    const errors = this.entries.filter((entry) => keyOf(entry.design) === keyOf(design)).map(({ error }) => error);
    return errors.length > 0 && Math.min(...errors) > LUCK * this.space.target;
  }

  private costOfChild(parent: Entry): number {
    const { champion } = this;
    const wanted = this.promise(parent) * (champion ? ALLOWANCE.after : ALLOWANCE.beforeChampion);
    const near = Math.max(STRIDE.least * parent.cost, Math.min(wanted, STRIDE.most * parent.cost));
    return Math.min(near, WORTHWHILE * (champion?.cost ?? Infinity));
  }

  private propose(design: Design, parent?: Entry): Proposal {
    this.hasProposed = true;
    const useful = this.space.target * Math.max(1, (CONTENDING * this.outlook) / this.space.cost(design)) ** ELASTICITY;
    return { design, useful, parent: parent && { design: parent.design, network: parent.network } };
  }
}
