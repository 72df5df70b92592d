import type { CompiledReference, Family } from "@deep-euler/lte-dataset/internal";
import { InputError, type Problem } from "@deep-euler/ode-core";
import { referenceTolerances } from "@deep-euler/ode-core/internal";
import { resolveVary } from "@deep-euler/ode-core/sampling";
import { type CompiledEnsemble, compileEnsemble, memberStatuses } from "@deep-euler/ode-ensemble";
import { isModel } from "@deep-euler/ode-lang";

const SUCCESS = memberStatuses.indexOf("success");
/** How many times as fast as the JavaScript method its float64 kernel is, at the least. */
const SPEEDUP = { explicit: 4, stiff: 15 };
/** Operations in the equations that cost as much as the stepping around a call of a small model's `f`. */
const NODES_PER_CALL = 60;
/** Operations that JavaScript leaves to a library, and their cost in plain ones. */
const SLOW = { ops: new Set<string>(["pow", "exp", "log", "sin", "cos", "tan", "tanh", "sinh", "cosh"]), cost: 25 };

/** Whether something other than the equations moves the state. */
export function hasResets({ events = [], schedule = [] }: Problem): boolean {
  return events.length + schedule.length > 0;
}

/** Gives the members' values of what the family varies, as a kernel takes them. */
export function kernelInputs({ problem, vary }: Family): (members: readonly Problem[]) => Float64Array {
  const places = resolveVary(problem, vary);
  return (members) => {
    const inputs = new Float64Array(members.length * places.length);
    places.forEach(({ kind, name, index }, j) => {
      for (let m = 0; m < members.length; m++) {
        inputs[m * places.length + j] = kind === "state" ? members[m].y0[index] : members[m].params[name];
      }
    });
    return inputs;
  };
}

function referenceOn(kernel: CompiledEnsemble, family: Family): CompiledReference {
  const { reference } = family;
  const inputsOf = kernelInputs(family);
  const size = reference.sizes.length;
  const tuned = new Map<number, CompiledEnsemble>();
  const at = (asked = 0): CompiledEnsemble => {
    const rtol = Math.max(asked, reference.rtol);
    if (!tuned.has(rtol)) tuned.set(rtol, kernel.retune(referenceTolerances(reference.sizes, rtol)));
    return tuned.get(rtol) as CompiledEnsemble;
  };
  return {
    speedup: SPEEDUP[reference.stiff ? "stiff" : "explicit"],
    trajectories(members, times, rtol) {
      const count = members.length;
      const [out, statuses] = [new Float64Array(times.length * count * size), new Uint8Array(count)];
      at(rtol).trajectories(inputsOf(members), count, times, out, statuses);
      return members.map((_, m) =>
        statuses[m] === SUCCESS
          ? times.map((_time, k) => out.subarray((k * count + m) * size, (k * count + m + 1) * size))
          : undefined,
      );
    },
    advance(starts, from, to, rtol) {
      const count = starts.length;
      const [ends, statuses] = [new Float64Array(count * size), new Uint8Array(count).fill(SUCCESS)];
      for (let m = 0; m < count; m++) ends.set(starts[m].y, m * size);
      at(rtol).advance(inputsOf(starts.map(({ member }) => member)), count, ends, statuses, from, to);
      return starts.map((_, m) => (statuses[m] === SUCCESS ? ends.subarray(m * size, (m + 1) * size) : undefined));
    },
  };
}

/** The family, with its accurate solves on a float64 kernel where there is one for them. */
export async function compileReference(family: Family): Promise<Family> {
  const { problem, vary } = family;
  if (!isModel(problem)) return family;
  const operations = problem.graph.nodes.reduce((sum, { op }) => sum + (SLOW.ops.has(op) ? SLOW.cost : 1), 0);
  const callCost = Math.max(family.reference.callCost, operations / NODES_PER_CALL);
  const reference = { ...family.reference, callCost };
  // Samples must know which steps hold an event, which only single solves say.
  if (hasResets(problem)) return { ...family, reference };
  const method = reference.stiff ? "rosenbrock" : "dop853";
  try {
    const kernel = await compileEnsemble(problem, { varied: Object.keys(vary), method, precision: "float64" });
    return { ...family, reference: kernel.fused ? { ...reference, compiled: referenceOn(kernel, family) } : reference };
  } catch (error) {
    // A model that is past an ensemble's limits can still be solved one member at a time.
    if (error instanceof InputError) return { ...family, reference };
    throw error;
  }
}

/** What an accurate solve of the whole span costs, in calls of a small model's `f` from JavaScript. */
export function solveWork({ reference }: Family): number {
  return (reference.evaluations * reference.callCost) / (reference.compiled?.speedup ?? 1);
}
