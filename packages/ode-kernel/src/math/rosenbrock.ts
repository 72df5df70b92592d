import type { RosenbrockTableau } from "@deep-euler/ode-core";
import { needs } from "@deep-euler/ode-lang/internal";
import type { LaneFormat } from "../program/lane-format.js";
import { type LinearSystem, linearSystem } from "./linear-system.js";
import { findJumps } from "./non-smooth.js";
import type { Term } from "./operations.js";
import type { AdaptiveStep, Step, StepAlgebra, Vector } from "./step.js";

/** An entry of the Jacobian may fall by this factor within a step before the error estimate is distrusted. */
const TOLERATED_FALL = 2;

export interface RosenbrockStep extends AdaptiveStep {
  /** Terms whose largest is about the square of the largest rate in the Jacobian. */
  squaredRates(): Vector;
  /** The error of the dense output at a fraction of the step, which the step's own estimate does not see. */
  errorWithin(theta: number): Vector;
}

/** y₊ = y + (I − hJ)⁻¹·h·f. */
export function linearlyImplicitStep(algebra: StepAlgebra, format: LaneFormat, y: Vector, h: Term): Step {
  const { g } = algebra;
  const slope = algebra.slope(0, y);
  const { solve, sound } = linearSystem(algebra, format, y, g.div(g.constant(1), h));
  const change = solve(slope);
  return { stages: [slope, change], next: y.map((term, i) => g.add(term, change[i])), sound };
}

/**
 * The last increment is the error only while the Jacobian still holds. Where a stiff term lets go within the step, the
 * matrix damps the increments and the estimate alike, and the state would freeze. So each row's estimate is scaled
 * back up by as much as its diagonal has fallen, or taken undamped if another entry has dropped at a kink.
 */
function undampedError(
  algebra: StepAlgebra,
  { jacobian }: LinearSystem,
  shift: Term,
  last: { readonly point: Vector; readonly residual: Vector; readonly increment: Vector },
): Vector {
  const { g, equations } = algebra;
  const { rows } = equations.linearisation();
  const jumps = findJumps(equations.graph, needs.states);
  const watched = rows.flatMap((row, i) =>
    [...row].filter(([j, node]) => i === j || jumps[node]).map(([j, node]) => ({ i, j, node })),
  );
  const values = algebra.evaluate(
    watched.map(({ node }) => node),
    1,
    last.point,
  );
  const atEnd = rows.map(() => new Map<number, Term>());
  for (const [k, { i, j }] of watched.entries()) atEnd[i].set(j, values[k]);

  const size = (term: Term = g.constant(0)): Term => g.unary("abs", term);
  const tolerated = (term: Term): Term => g.mul(term, g.constant(TOLERATED_FALL));
  return last.increment.map((increment, i) => {
    const [before, after] = [jacobian[i], atEnd[i]].map((row) => g.add(size(shift), size(row.get(i))));
    let error =
      before === after ? increment : g.mul(increment, g.binary("max", g.div(before, tolerated(after)), g.constant(1)));
    for (const [j, entry] of atEnd[i]) {
      if (j === i) continue;
      error = g.select(
        g.binary("lt", tolerated(size(entry)), size(jacobian[i].get(j))),
        g.div(last.residual[i], after),
        error,
      );
    }
    return error;
  });
}

export function rosenbrockStep(
  algebra: StepAlgebra,
  tableau: RosenbrockTableau,
  format: LaneFormat,
  y: Vector,
  h: Term,
): RosenbrockStep {
  const { g, equations } = algebra;
  const one = g.constant(1);
  const perStep = g.div(one, h);
  const shift = g.mul(perStep, g.constant(1 / tableau.gamma));
  const first = algebra.slope(0, y);
  const system = linearSystem(algebra, format, y, shift);
  const { timeSlopes } = equations.linearisation();
  const drift =
    timeSlopes.some((node) => node !== undefined) &&
    algebra.evaluate(
      timeSlopes.map((node) => node ?? equations.graph.constant(0)),
      0,
      y,
    );

  const increments: Vector[] = [];
  const stages: Vector[] = [];
  let [point, residual] = [y, first];
  tableau.c.forEach((fraction, stage) => {
    if (stage > 0) point = algebra.combine(y, { factor: one, weights: tableau.a[stage], vectors: increments });
    const slope = stage === 0 ? first : algebra.slope(fraction, point);
    residual = algebra.combine(
      slope,
      { factor: perStep, weights: tableau.coupling[stage], vectors: increments },
      ...(drift ? [{ factor: h, weights: [tableau.timeWeights[stage]], vectors: [drift] }] : []),
    );
    increments.push(system.solve(residual));
    stages.push(slope, increments[stage]);
  });
  const increment = increments[increments.length - 1];
  const next = point.map((term, i) => g.add(term, increment[i]));

  // The dense output is y + θ·chord + θ(1−θ)·Σ (constant + θ·linear)·u. The chord is itself a sum of the increments.
  const [constant, linear] = tableau.dense;
  const chord = [...tableau.a[increments.length - 1], 1];
  const dense = (factor: Term, [a, b, c]: readonly number[], base?: Vector): Vector => {
    const weights = chord.map((weight, j) => a * weight + b * (constant[j] ?? 0) + c * (linear[j] ?? 0));
    return algebra.combine(base, { factor, weights, vectors: increments });
  };
  const rateAt = (theta: number): Vector => dense(perStep, [1, 1 - 2 * theta, theta * (2 - 3 * theta)]);
  return {
    stages,
    next,
    sound: system.sound,
    errors: [undampedError(algebra, system, shift, { point, residual, increment })],
    rates: () => [rateAt(0), rateAt(1)],
    bulge: () => y.map(() => g.constant(0)),
    // These products, unlike the entries, do not depend on the units of the states. Together they sum to Σλ².
    squaredRates: () =>
      system.jacobian.map((row, i) =>
        [...row].reduce((sum, [j, entry]) => {
          const mirror = system.jacobian[j].get(i);
          return mirror === undefined ? sum : g.add(sum, g.unary("abs", g.mul(entry, mirror)));
        }, g.constant(0)),
      ),
    errorWithin(theta) {
      const inside = dense(one, [theta, theta * (1 - theta), theta * theta * (1 - theta)], y);
      const defect = algebra.combine(algebra.slope(theta, inside), {
        factor: one,
        weights: [-1],
        vectors: [rateAt(theta)],
      });
      return system.solve(defect);
    },
  };
}
