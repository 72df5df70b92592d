import { InputError } from "../errors.js";
import { limits } from "../limits.js";
import { checkOptions } from "../names.js";
import { show } from "../numbers.js";
import type { DenseTableau, Tableau } from "../tableau.js";
import { attainedOrder } from "./order-conditions.js";
import { planStages, type StagePlan } from "./stage-plan.js";

type Rows = readonly (readonly number[])[];

function refuse(tableau: Tableau, cause: string): never {
  throw new InputError(`Tableau "${tableau.name}": ${cause}.`);
}

function checkRow(tableau: Tableau, what: string, row: readonly number[] | undefined, length: number): void {
  if (!Array.isArray(row) || row.length !== length) {
    refuse(tableau, `${what} must be an array of ${length} numbers, but has ${row?.length ?? "none"}`);
  }
  const bad = row.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) refuse(tableau, `${what}[${bad}] must be a finite number, not ${show(row[bad])}`);
}

function checkOrder(tableau: Tableau, what: string, order: number | undefined): number {
  if (order === undefined || !Number.isInteger(order) || order < 1 || order > limits.order) {
    refuse(tableau, `${what} must be a whole number from 1 to the limit of ${limits.order}, not ${show(order)}`);
  }
  return order;
}

/** Rows of a and entries of c for stages that follow `earlier` others. */
function checkStages(tableau: Tableau, prefix: string, a: Rows, c: readonly number[], earlier: number): void {
  if (!Array.isArray(a)) refuse(tableau, `${prefix}a must be an array of rows`);
  if (earlier + a.length > limits.stages)
    refuse(tableau, `it has ${earlier + a.length} stages; the limit is ${limits.stages}`);
  checkRow(tableau, `${prefix}c`, c, a.length);
  for (let i = 0; i < a.length; i++) {
    const row: readonly number[] = a[i];
    checkRow(tableau, `${prefix}a[${i}]`, row, earlier + i);
    const sum = row.reduce((total, weight) => total + weight, 0);
    if (Math.abs(sum - c[i]) > 1e-9)
      refuse(tableau, `${prefix}a[${i}] sums to ${sum}, but ${prefix}c[${i}] is ${c[i]}`);
    if (c[i] < 0 || c[i] > 1)
      refuse(tableau, `${prefix}c[${i}] is ${c[i]}; it must lie in [0, 1], so that f is called within the span`);
  }
}

function checkEstimate(tableau: Tableau): void {
  const { a, error, errorLow } = tableau;
  if (error === undefined && errorLow === undefined && tableau.errorOrder === undefined) return;
  const stated = checkOrder(tableau, "errorOrder", tableau.errorOrder);
  const orderOf = (what: string, weights: readonly number[] | undefined): number => {
    checkRow(tableau, what, weights, a.length);
    return attainedOrder(a, weights ?? [], stated + 1, 0);
  };
  const fine = orderOf("error", error);
  const attained = errorLow ? 2 * fine - orderOf("errorLow", errorLow) : fine;
  // High orders have conditions too small to tell from rounding, so an estimate may seem better than it is.
  if (attained < stated || (attained > stated && stated < 8)) {
    refuse(
      tableau,
      `errorOrder is ${stated}, but the error weights give ${attained > stated ? "more" : attained}. They must be b minus the embedded method's weights`,
    );
  }
}

function denseWeights(plan: StagePlan, dense: DenseTableau, theta: number): number[] {
  const rest = 1 - theta;
  return plan.a.map((_, stage) => {
    const higher = dense.d.reduceRight((sum, row, j) => (row[stage] + sum) * (j % 2 === 0 ? rest : theta), 0);
    const change = plan.tableau.b[stage] ?? 0;
    const bend = Number(stage === 0) - change;
    return theta * (change + rest * (bend + theta * (change - Number(stage === plan.endStage) - bend + higher)));
  });
}

function checkDense(tableau: Tableau, dense: DenseTableau): void {
  const order = checkOrder(tableau, "dense.order", dense?.order);
  checkStages(
    tableau,
    "dense.",
    dense.a ?? [],
    dense.c ?? [],
    planStages({ ...tableau, dense: undefined }).endStage + 1,
  );
  const plan = planStages(tableau);
  if (!Array.isArray(dense.d) || dense.d.length > limits.order)
    refuse(tableau, `dense.d must be an array of at most ${limits.order} rows`);
  for (const [j, row] of dense.d.entries()) checkRow(tableau, `dense.d[${j}]`, row, plan.a.length);
  for (const theta of [0.3, 0.5, 0.8]) {
    const attained = attainedOrder(plan.a, denseWeights(plan, dense, theta), order, theta);
    if (attained < order)
      refuse(tableau, `dense.order is ${order}, but its weights meet the conditions only to order ${attained}`);
  }
}

/** Refuses a tableau of the wrong shape, or one whose coefficients do not have the orders that it states. */
export function checkTableau(tableau: Tableau): void {
  checkOptions("rungeKutta", tableau, [
    "name",
    "order",
    "citation",
    "a",
    "b",
    "c",
    "error",
    "errorOrder",
    "errorLow",
    "dense",
  ]);
  if (typeof tableau.name !== "string" || tableau.name === "") throw new InputError("A tableau needs a name.");
  const order = checkOrder(tableau, "order", tableau.order);
  checkStages(tableau, "", tableau.a, tableau.c, 0);
  checkRow(tableau, "b", tableau.b, tableau.a.length);
  const attained = attainedOrder(tableau.a, tableau.b, order);
  if (attained < order) {
    refuse(
      tableau,
      `its order is given as ${order}, but it meets the order conditions only to order ${attained}. Check the coefficients, and give them to full precision`,
    );
  }
  checkEstimate(tableau);
  if (tableau.dense !== undefined) checkDense(tableau, tableau.dense);
}
