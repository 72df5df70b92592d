import { type InferenceBackend, jsBackend } from "@deep-euler/deep-stepper";
import { parseInputs } from "@deep-euler/deep-stepper/internal";
import { InputError, type Problem, type Stepper } from "@deep-euler/ode-core";
import { solveTallied } from "@deep-euler/ode-core/internal";
import { canCompileWasm } from "@deep-euler/ode-kernel/internal";
import { isModel } from "@deep-euler/ode-lang";
import { BatchedEngine } from "../drivers/batched-engine.js";
import type { AdaptiveEngine, Tolerances } from "../drivers/engines.js";
import type { MemberModel } from "../drivers/member-model.js";
import { scalarEngine } from "../drivers/scalar-engine.js";
import { obstacleToFusing, targetOf } from "../kernels/fusable.js";
import { simdBackend } from "../kernels/simd-backend.js";
import type { Engines } from "./choose-kernels.js";
import { once } from "./once.js";
import type { Scheme, SolverOptions } from "./solver-options.js";

/** Where the caller gave no `atol`, each member fits its own, as in a single solve. */
export function javaScriptEngine(model: MemberModel, method: Stepper, tolerances: Tolerances): AdaptiveEngine {
  const { rtol, maxSteps, dtMax } = tolerances;
  const atol = tolerances.isDefaultAtol ? undefined : tolerances.atol;
  return scalarEngine(model, (member, tallies) =>
    solveTallied(member, { method, rtol, atol, maxSteps, dtMax, save: "end" }, tallies),
  );
}

/** A corrector that is only a function tells a backend its number of outputs through its model. */
function withModel(corrector: NonNullable<Scheme["corrector"]>, { name, states, params }: Problem): typeof corrector {
  if (corrector.info.model || !corrector.evaluate) return corrector;
  return { ...corrector, info: { ...corrector.info, model: { name, states, params, probes: [] } } };
}

/** The engines for what no kernel can run. A network still runs on its backend, for a batch of members at once. */
export async function javaScriptEngines(
  model: MemberModel,
  { method, corrector }: Scheme,
  options: SolverOptions,
): Promise<Engines> {
  const { problem } = model;
  const { backend } = options;
  const target = targetOf(backend);
  const obstacle = target && obstacleToFusing(model, method);
  if (!corrector && target && backend !== undefined) {
    throw new InputError(`The ${target.name} backend cannot run this: ${obstacle}. Set \`backend\` to js.`);
  }
  if (!corrector && typeof backend === "object") {
    throw new InputError(
      `The ${backend.name} backend runs a corrector's network. Give \`corrector\`, or leave out \`backend\`.`,
    );
  }
  const wantsSimd =
    backend === "simd" || (backend === undefined && corrector?.network !== undefined && canCompileWasm());
  const inference: InferenceBackend = typeof backend === "object" ? backend : wantsSimd ? simdBackend : jsBackend;
  const session = corrector && (await inference.load(withModel(corrector, problem)));
  const precision = session?.precision ?? "float64";
  const warnings = [];
  if (options.precision !== undefined && options.precision !== precision) {
    warnings.push(`Only a fused simd kernel follows \`precision\`. This ran in ${precision}.`);
  }
  if (obstacle && isModel(problem) && (method.tableau || method.rosenbrock || method.alternatives)) {
    warnings.push(`The equations run in JavaScript, which is slower: ${obstacle}.`);
  }
  const layout = corrector && parseInputs(corrector.info.inputs, problem);
  return {
    backend: session?.backend ?? "js",
    fused: false,
    precision,
    warnings,
    session,
    fixed: once(() => new BatchedEngine(model, method, session && layout && { session, layout })),
    adaptive: (tolerances) => javaScriptEngine(model, method, tolerances),
  };
}
