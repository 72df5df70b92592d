import { resolveVary, type Vary } from "@deep-euler/ode-core/sampling";
import { compileEnsemble, type SolverOptions } from "@deep-euler/ode-ensemble";
import type { Model } from "@deep-euler/ode-lang";
import { repeating } from "../measure/interleave.js";
import { rowsOf } from "../measure/members.js";
import { absoluteTolerances, type Contender, stiffVariants } from "./contender.js";

/** Our stiff method on one backend, to be tuned by the same code as its peers. */
export async function startRosenbrock(
  name: string,
  model: Model,
  vary: Vary,
  options: Pick<SolverOptions, "backend" | "precision">,
): Promise<Contender[]> {
  const places = resolveVary(model, vary);
  const varied = places.map((place) => place.name);
  const compiled = await compileEnsemble(model, { ...options, varied, method: "rosenbrock" });
  if (options.backend !== "js" && !compiled.fused) throw new Error(`${model.name} did not get a kernel.`);
  return stiffVariants(name, compiled.precision).map((variant) => ({
    variant,
    close: async () => {},
    async run(request) {
      const { batch, setting, seconds } = request;
      const kernel = compiled.retune({ rtol: setting, atol: absoluteTolerances(variant, request) });
      const count = batch.starts.length;
      const inputs = Float64Array.from(
        batch.starts.flatMap((start, m) =>
          places.map(({ kind, index }) => (kind === "state" ? start : batch.params[m])[index]),
        ),
      );
      const [finals, statuses] = [new Float64Array(count * model.y0.length), new Uint8Array(count)];
      const secondsPerSolve = await repeating(() => kernel.run(inputs, count, finals, statuses), count, seconds)();
      return { secondsPerSolve, finals: rowsOf(finals, count).map((row) => [...row]) };
    },
  }));
}
