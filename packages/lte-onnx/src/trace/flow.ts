import { asLine, Z } from "./formula.js";
import { recognise } from "./recognise.js";
import { need, Unsupported } from "./unsupported.js";
import type { Chain, Constant, Flow, Step, Value } from "./value.js";

export function asFlow(value: Value | undefined): Flow {
  need(value?.kind === "flow" && !value.isCondition);
  return value;
}

export function asFloats(value: Value | undefined): Constant {
  need(value?.kind === "constant" && value.content === "floats");
  return value;
}

/** Whether the last axis runs over the columns. A single column may have lost its axis. */
export function hasColumnAxis(flow: Flow): boolean {
  return flow.dims.at(-1) === flow.width;
}

/** One value for each column, from a constant that is the same for all rows. */
export function perColumn(value: Value | undefined, flow: Flow): Float64Array {
  const { dims, data } = asFloats(value);
  if (data.length === 1) return new Float64Array(flow.width).fill(data[0]);
  need(hasColumnAxis(flow) && data.length === flow.width && dims.at(-1) === flow.width);
  return data;
}

export function scaleStep(width: number, scale: number, offset: number): Step {
  return { kind: "scale", scale: new Float64Array(width).fill(scale), offset: new Float64Array(width).fill(offset) };
}

/** The same rows with their formula moved into the chain, if it is a line or an activation. */
export function trySettle(flow: Flow): Flow | undefined {
  const line = (scale: number, offset: number): Step[] =>
    scale === 1 && offset === 0 ? [] : [scaleStep(flow.width, scale, offset)];
  const straight = asLine(flow.formula);
  if (straight) return link(flow, line(straight.slope, straight.intercept));
  const found = recognise(flow.formula);
  if (!found) return undefined;
  const { activation, alpha } = found;
  return link(flow, [
    ...line(found.slope, found.intercept),
    { kind: "activation", activation, alpha },
    ...line(found.scale, found.offset),
  ]);
}

/** The rows after further steps. */
export function extend(flow: Flow, ...steps: Step[]): Flow {
  const settled = trySettle(flow);
  if (!settled) throw new Unsupported(flow.blame);
  return link(settled, steps);
}

function link(flow: Flow, steps: readonly Step[]): Flow {
  const chain = steps.reduce<Chain>((before, step) => ({ step, before }), flow.chain);
  const width = steps.reduce((current, step) => (step.kind === "matrix" ? step.rows : current), flow.width);
  const dims = width === flow.width ? flow.dims : [...flow.dims.slice(0, -1), width];
  return { kind: "flow", dims, width, chain, formula: Z };
}
