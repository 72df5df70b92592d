import { createRandom } from "@deep-euler/ode-core/sampling";
import type { EnsembleChunk } from "@deep-euler/ode-ensemble";
import { limits } from "../limits.js";

/**
 * One member at random from each of many equal stretches of a stream of any length, in constant memory. Evenly spaced
 * ones would not do: every 512th Sobol point lies in one thin slice of the first range.
 */
export class MemberSample {
  names: readonly string[] = [];
  members: { readonly inputs: Float64Array; readonly finals: Float64Array }[] = [];
  private readonly random = createRandom(0, "report");
  private stretch = 1;
  /** The place in the stream of the next one to keep. */
  private next = 0;
  private seen = 0;

  add({ count, names, inputs, finals }: EnsembleChunk): void {
    this.names = names;
    const states = finals.length / count;
    while (this.next < this.seen + count) {
      if (this.members.length === limits.reportPoints) this.halve();
      else {
        const m = this.next - this.seen;
        this.members.push({
          inputs: inputs.slice(m * names.length, (m + 1) * names.length),
          finals: finals.slice(m * states, (m + 1) * states),
        });
      }
      // A full sample is halved only if another member comes.
      const offset = this.members.length === limits.reportPoints ? 0 : this.random.integer(this.stretch);
      this.next = this.members.length * this.stretch + offset;
    }
    this.seen += count;
  }

  private halve(): void {
    const { members } = this;
    this.members = Array.from({ length: members.length / 2 }, (_, k) => members[2 * k + this.random.integer(2)]);
    this.stretch *= 2;
  }
}
