import { InputError } from "../errors.js";
import { resolution } from "../numbers.js";
import type { EventRecord } from "../solution.js";
import type { EventSpec } from "../solve-options.js";
import { copyOf, firstNonFinite } from "../vectors.js";
import { EventWatch } from "./event-watch.js";
import type { March } from "./march.js";

interface Crossing {
  readonly watch: EventWatch;
  readonly t: number;
}

/** Puts the crossings of all events in order, and acts on them. */
export class EventHandler {
  readonly records: EventRecord[] = [];
  /** The event that ended the solve. */
  terminal: EventRecord | undefined;
  private readonly watches: EventWatch[];

  constructor(
    specs: readonly EventSpec[],
    private readonly march: March,
  ) {
    this.watches = specs.map((spec, index) => new EventWatch(spec, index, march));
  }

  /** Records the last step's events, and cuts the step at the first that ends the solve or changes the state. */
  afterStep(): void {
    const { direction } = this.march.span;
    const crossings = this.watches
      .flatMap((watch) => watch.scan().map((t): Crossing => ({ watch, t })))
      .sort((a, b) => (a.t - b.t) * direction);
    while (crossings.length > 0) {
      // Events within rounding of each other all happen, or the first one's restart would hide the rest.
      const reach = 8 * resolution(crossings[0].t);
      const later = crossings.findIndex(({ t }) => Math.abs(t - crossings[0].t) > reach);
      if (this.fire(crossings.splice(0, later < 0 ? crossings.length : later))) return;
    }
  }

  /** Tells whether these simultaneous crossings cut the step. */
  private fire(group: Crossing[]): boolean {
    const { march } = this;
    const { t } = group[group.length - 1];
    const y = copyOf(march.y);
    if (t !== march.t) march.interpolate(t, y);
    const fired = group.map(({ watch }) => watch).sort((a, b) => a.index - b.index);
    const residuals = new Map(fired.map((watch) => [watch, Math.abs(watch.evaluate(t, y))]));
    let changed = false;
    for (const watch of fired) {
      const record = { index: watch.index, name: watch.name, t, y: copyOf(y) };
      this.records.push(record);
      const pilesUp = watch.record(t);
      if (watch.count === Number(watch.spec.terminal)) this.terminal ??= record;
      if (!watch.spec.apply) continue;
      this.apply(watch, t, y);
      changed = true;
      if (pilesUp && !this.terminal) {
        march.failure = {
          status: "step-too-small",
          message: `Crossings of ${watch.name} pile up at t = ${t}, ever closer together. End the solve before then with a terminal event, or let the model come to rest.`,
        };
      }
    }
    if (!changed && !this.terminal) return false;
    march.cut(t, y);
    for (const watch of this.watches) watch.resume(residuals.get(watch) ?? 0);
    return true;
  }

  private apply(watch: EventWatch, t: number, y: Float64Array): void {
    const { p } = this.march;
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
