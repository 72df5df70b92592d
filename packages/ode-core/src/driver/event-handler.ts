import { InputError } from "../errors.js";
import { cascade } from "../event-cascade.js";
import type { MeasureTracker } from "../measures/measure-tracker.js";
import type { EventSpec } from "../problem.js";
import { sameInstant } from "../segments.js";
import type { EventRecord } from "../solution.js";
import { copyOf, firstNonFinite } from "../vectors.js";
import { EventWatch } from "./event-watch.js";
import type { StepLoop } from "./step-loop.js";

interface Crossing {
  readonly watch: EventWatch;
  readonly t: number;
}

/** Whether an event can end a step early. */
export function cutsSteps({ apply, terminal }: EventSpec): boolean {
  return apply !== undefined || Boolean(terminal);
}

/** Puts the crossings of all events in order, and acts on them. */
export class EventHandler {
  readonly records: EventRecord[] = [];
  /** The event that ended the solve. */
  terminal: EventRecord | undefined;
  /** Whether the solve was stopped because events would never end. */
  endless = false;
  private readonly watches: EventWatch[];

  /** The problem's own events also fire when a jump carries their function across zero. Those of the option do not. */
  constructor(
    private readonly own: readonly EventSpec[],
    more: readonly EventSpec[],
    private readonly loop: StepLoop,
    private readonly tracker: MeasureTracker | undefined,
  ) {
    this.watches = [...own, ...more].map((spec, index) => new EventWatch(spec, index, loop));
  }

  /**
   * Records the last step's events, and cuts the step at the first that ends the solve or changes the state. It tells
   * whether it did, in which case the tracker has seen the step.
   */
  afterStep(): boolean {
    const { direction } = this.loop.span;
    const crossings: Crossing[] = [];
    for (const watch of this.watches) for (const t of watch.scan()) crossings.push({ watch, t });
    crossings.sort((a, b) => (a.t - b.t) * direction);
    for (let first = 0, next = 0; first < crossings.length; first = next) {
      // Events within rounding of each other all happen, or the first one's restart would hide the rest.
      const { t } = crossings[first];
      while (next < crossings.length && Math.abs(crossings[next].t - t) <= sameInstant(t)) next++;
      if (this.fireTogether(crossings.slice(first, next))) return true;
    }
    return false;
  }

  /** Makes a change to y or p at the loop's time, with the events that it sets off. */
  jump(y: Float64Array, change: () => void): void {
    const { t } = this.loop;
    const before = this.own.map((_, index) => this.watches[index].evaluate(t, y));
    change();
    this.settle(t, y, before, new Map());
  }

  warnings(): string[] {
    return this.watches.flatMap((watch) => watch.warning() ?? []);
  }

  /** Tells whether these simultaneous crossings cut the step. */
  private fireTogether(group: Crossing[]): boolean {
    const { loop } = this;
    const { t } = group[group.length - 1];
    const y = copyOf(loop.y);
    if (t !== loop.t) loop.interpolate(t, y);
    const fired = group.map(({ watch }) => watch).sort((a, b) => a.index - b.index);
    const cuts = fired.some(({ spec, count }) => spec.apply !== undefined || count + 1 === Number(spec.terminal));
    if (!cuts) {
      for (const watch of fired) this.fire(watch, t, y);
      return false;
    }
    const residuals = new Map(fired.map((watch) => [watch, Math.abs(watch.evaluate(t, y))]));
    const before = this.own.map((_, k) =>
      residuals.has(this.watches[k]) ? Number.NaN : this.watches[k].evaluate(t, y),
    );
    this.tracker?.path(t, y, true);
    for (const watch of fired) this.fire(watch, t, y);
    this.settle(t, y, before, residuals);
    return true;
  }

  private settle(t: number, y: Float64Array, before: number[], residuals: ReadonlyMap<EventWatch, number>): void {
    const { watches } = this;
    cascade(
      this.own,
      before,
      (index) => watches[index].evaluate(t, y),
      (index) => this.fire(watches[index], t, y),
    );
    this.loop.cut(t, y);
    for (const watch of watches) watch.resume(residuals.get(watch) ?? 0);
  }

  private fire(watch: EventWatch, t: number, y: Float64Array): void {
    const record = { index: watch.index, name: watch.name, t, y: copyOf(y) };
    this.records.push(record);
    const trouble = watch.record(t);
    if (watch.count === Number(watch.spec.terminal)) this.terminal ??= record;
    if (!watch.spec.apply) return;
    this.apply(watch, t, y);
    this.tracker?.point(t, y);
    if (!trouble || this.terminal) return;
    this.endless = true;
    this.loop.failure = { status: "step-too-small", message: trouble };
  }

  private apply(watch: EventWatch, t: number, y: Float64Array): void {
    const { p } = this.loop;
    const before = copyOf(p);
    watch.spec.apply?.(t, y, p);
    const bad = firstNonFinite(y);
    if (bad >= 0)
      throw new InputError(`At t = ${t}, ${watch.name} set y[${bad}] to ${y[bad]}. It must leave the state finite.`);
    // The stepper has its own copy, so the change would be lost in silence.
    if (p.some((value, i) => value !== before[i])) {
      throw new InputError(
        `${watch.name} changed a parameter. An event can change only y: make the parameter a state whose derivative is 0.`,
      );
    }
  }
}
