import type { EnsembleChunk } from "@deep-euler/ode-ensemble";
import { limits } from "../limits.js";

/** Evenly spaced members of a stream of any length, in constant memory. */
export class MemberSample {
  names: readonly string[] = [];
  members: { readonly inputs: Float64Array; readonly finals: Float64Array }[] = [];
  private stride = 1;
  private seen = 0;

  add({ count, names, inputs, finals }: EnsembleChunk): void {
    this.names = names;
    const states = finals.length / count;
    for (
      let m = this.members.length * this.stride - this.seen;
      m < count;
      m = this.members.length * this.stride - this.seen
    ) {
      this.members.push({
        inputs: inputs.slice(m * names.length, (m + 1) * names.length),
        finals: finals.slice(m * states, (m + 1) * states),
      });
      if (this.members.length <= limits.reportPoints) continue;
      this.members = this.members.filter((_, k) => k % 2 === 0);
      this.stride *= 2;
    }
    this.seen += count;
  }
}
