import { InputError } from "@deep-euler/ode-core";
import type { Precision } from "@deep-euler/ode-kernel";
import type { Model } from "@deep-euler/ode-lang";
import type { MemberModel } from "../drivers/member-model.js";
import type { Scheme } from "./solver-options.js";

/** Rounding in float32 adds up to a few times 1e-6 over a solve. */
const LEAST_DEFAULT_RTOL = 1e-5;
/** About float32's epsilon. */
const LEAST_RTOL = 1e-7;
/** Products of two numbers in this range still fit in float32. */
const SAFE = { least: 1e-18, most: 1e18 };

/** Why float32 would give wrong numbers for this model, if that can be seen beforehand. */
export function obstacleToFloat32({ problem, varied }: MemberModel<Model>): string | undefined {
  const constants = problem.graph.nodes.flatMap((node) => (node.op === "const" ? [node.value] : []));
  const extreme = [...constants, ...problem.y0, ...Object.values(problem.params), problem.t1 - problem.t0].find(
    (value) => value !== 0 && Number.isFinite(value) && !(Math.abs(value) > SAFE.least && Math.abs(value) < SAFE.most),
  );
  if (extreme !== undefined) return `the model has the number ${extreme}, which is too near the ends of its range`;
  const mover = problem.switchParams?.find((index) => varied.includes(index));
  return mover === undefined ? undefined : `rounding ${Object.keys(problem.params)[mover]} would move a discontinuity`;
}

/** The precision of a fused kernel. */
export function choosePrecision(model: MemberModel<Model>, scheme: Scheme, asked: Precision | undefined): Precision {
  const obstacle = obstacleToFloat32(model);
  const rtol = scheme.tolerances?.rtol.reduce((a, b) => Math.min(a, b));
  if (asked === undefined) {
    if (obstacle !== undefined) return "float64";
    return scheme.corrector?.info.training?.precision ?? ((rtol ?? 0) >= LEAST_DEFAULT_RTOL ? "float32" : "float64");
  }
  const tooTight =
    rtol !== undefined && rtol < LEAST_RTOL ? `it cannot meet an \`rtol\` below ${LEAST_RTOL}` : undefined;
  if (asked === "float32" && (obstacle ?? tooTight) !== undefined) {
    throw new InputError(`\`precision\` cannot be float32 here: ${obstacle ?? tooTight}. Use float64.`);
  }
  return asked;
}
