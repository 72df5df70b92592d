import type { PassWriter } from "../kernels/kernel-builder.js";
import type { LaneColumns } from "../kernels/lane-columns.js";
import type { AdaptiveStep } from "../math/step.js";
import { watch } from "../math/watched.js";
import type { Value } from "../program/vector-code.js";

/** An integral that is still near 0 is held to the accuracy that it will need after this share of the span. */
const SPAN_SHARE = 0.01;

/**
 * The squared error of each integral that is carried along as a further state. It needs no absolute tolerance of its
 * own, since its integrand gives it a size, and the states' tolerances tell how well that is known.
 */
export function integralErrors(
  lanes: LaneColumns,
  writer: PassWriter,
  step: AdaptiveStep,
  scales: readonly Value[],
): Value[] {
  const { builder } = lanes;
  const { equations, g } = builder;
  const { code, spell, bind } = writer;
  const rtol = spell(lanes.rtol.map(({ term }) => term).reduce((least, term) => g.binary("min", least, term)));
  const window = code.scale(spell(lanes.span.term), SPAN_SHARE);
  return equations.slopes.slice(equations.size).map((integrand, k) => {
    const i = equations.size + k;
    const nodes = [integrand, watch(equations, integrand).spread];
    const [value, spread] = builder
      .evaluate(nodes, lanes.stageTime(g.constant(1)), [...step.next, ...scales.map(bind)])
      .map(spell);
    const own = code.add(code.abs(spell(step.next[i])), code.mul(window, code.abs(value)));
    const floor = code.atLeast(code.constant(1e4 * code.format.smallestNormal), code.mul(window, spread));
    const ratio = code.div(spell(step.errors[0][i]), code.add(code.mul(rtol, own), floor));
    return code.mul(ratio, ratio);
  });
}
