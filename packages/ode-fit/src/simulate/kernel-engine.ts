import { type Problem, paramValues } from "@deep-euler/ode-core";
import { type CompiledEnsemble, compileEnsemble, type SolverOptions } from "@deep-euler/ode-ensemble";
import type { Graph, Model } from "@deep-euler/ode-lang";
import { modelFromGraph } from "@deep-euler/ode-lang/internal";
import { legsOf, type Protocol } from "../data/experiment.js";
import { backedByDifferences, byDifferences } from "./differences.js";
import { type Engine, type Linearize, MOST_STEPS, type Predict } from "./simulator.js";
import { tangentGraph } from "./tangent-graph.js";

export interface KernelPlan extends Pick<SolverOptions, "method" | "backend"> {
  /** The parameters that are estimated, by index. */
  readonly free: readonly number[];
  /** Those, and all others that differ between trajectories or in time. */
  readonly varied: readonly number[];
  /** Whether slopes will be asked for. */
  readonly sloped: boolean;
}

/** Members on their way along a protocol. */
interface Members {
  readonly count: number;
  readonly states: Float64Array;
  readonly inputs: Float64Array;
}

/** Slopes may be this much less accurate than values. Their error shifts an optimum only by that share of a standard error. */
const SLOPE_SLACK = 10;

/** Moves members along a protocol, and calls `visit` at each row with a function that reads any output of any member. */
function createWalker(
  problem: Problem,
  varied: readonly number[],
  kernel: CompiledEnsemble,
): (
  protocol: Protocol,
  members: Members,
  visit: (row: number, read: (member: number, output: number) => number) => void,
) => void {
  const [size, width, auxCount] = [problem.states.length, varied.length, problem.aux?.names.length ?? 0];
  const columns = new Map(varied.map((param, column) => [param, column]));
  const [y, p, aux] = [new Float64Array(size), paramValues(problem), new Float64Array(auxCount)];
  return (protocol, { count, states, inputs }, visit) => {
    const statuses = new Uint8Array(count);
    let now = protocol.t0;
    let evaluated = -1;
    const moveTo = (time: number): void => {
      if (time <= now) return;
      kernel.advance(inputs, count, states, statuses, now, time);
      now = time;
    };
    const read = (member: number, output: number): number => {
      if (output < size) return states[member * size + output];
      if (evaluated !== member) {
        for (let i = 0; i < size; i++) y[i] = states[member * size + i];
        for (let k = 0; k < width; k++) p[varied[k]] = inputs[member * width + k];
        problem.aux?.evaluate(now, y, aux, p);
        evaluated = member;
      }
      return aux[output - size];
    };
    for (const { to, first, end, entry } of legsOf(protocol)) {
      for (let row = first; row < end; row++) {
        moveTo(protocol.t[row]);
        evaluated = -1;
        visit(row, read);
      }
      moveTo(to);
      for (const { state, amount } of entry?.doses ?? []) {
        for (let member = 0; member < count; member++) states[member * size + state] += amount;
      }
      for (const { param, value } of entry?.signals ?? []) {
        const column = columns.get(param) ?? 0;
        for (let member = 0; member < count; member++) inputs[member * width + column] = value;
      }
    }
  };
}

function predictor(model: Model, varied: readonly number[], kernel: CompiledEnsemble): Predict {
  const size = model.states.length;
  const walk = createWalker(model, varied, kernel);
  return (protocol, cases) => {
    const count = cases.length;
    const [states, inputs] = [new Float64Array(count * size), new Float64Array(count * varied.length)];
    for (const [member, values] of cases.entries()) {
      states.set(values.subarray(0, size), member * size);
      for (const [k, param] of varied.entries()) inputs[member * varied.length + k] = values[size + param];
    }
    const predicted = cases.map(() => new Float64Array(protocol.t.length));
    walk(protocol, { count, states, inputs }, (row, read) => {
      for (let member = 0; member < count; member++) predicted[member][row] = read(member, protocol.output[row]);
    });
    return predicted;
  };
}

/** Each direction of each case is one member of the tangent model. */
function linearizer(
  tangent: Model,
  varied: readonly number[],
  free: readonly number[],
  kernel: CompiledEnsemble,
): Linearize {
  const [size, auxCount, width] = [tangent.states.length / 2, tangent.graph.aux.length / 2, varied.length];
  const plainWidth = width - free.length;
  const walk = createWalker(tangent, varied, kernel);
  return (protocol, cases) => {
    const each = cases[0].directions.length;
    const count = cases.length * each;
    const [states, inputs] = [new Float64Array(count * 2 * size), new Float64Array(count * width)];
    for (let member = 0; member < count; member++) {
      const { values, directions } = cases[Math.floor(member / each)];
      const { slot, size: length } = directions[member % each];
      states.set(values.subarray(0, size), member * 2 * size);
      for (let k = 0; k < plainWidth; k++) inputs[member * width + k] = values[size + varied[k]];
      if (slot < size) states[member * 2 * size + size + slot] = length;
      else inputs[member * width + plainWidth + free.indexOf(slot - size)] = length;
    }
    const results = cases.map(() => ({
      predicted: new Float64Array(protocol.t.length),
      slopes: new Float64Array(protocol.t.length * each),
    }));
    walk(protocol, { count, states, inputs }, (row, read) => {
      const output = protocol.output[row];
      const [value, slope] = output < size ? [output, size + output] : [size + output, size + auxCount + output];
      for (let k = 0; k < results.length; k++) {
        results[k].predicted[row] = read(k * each, value);
        for (let d = 0; d < each; d++) results[k].slopes[row * each + d] = read(k * each + d, slope);
      }
    });
    return results;
  };
}

function tangentModel(model: Model, free: readonly number[]): Model | undefined {
  const names = Object.keys(model.params);
  const graph = tangentGraph(model.graph, names.length, free);
  if (!graph) return undefined;
  const doubled = (list: readonly string[]): string[] => [...list, ...list.map((name) => `∂${name}`)];
  return modelFromGraph(graph, {
    name: model.name,
    states: doubled(model.states),
    y0: [...model.y0, ...model.y0.map(() => 0)],
    params: { ...model.params, ...Object.fromEntries(free.map((index) => [`∂${names[index]}`, 0])) },
    auxNames: doubled(model.aux?.names ?? []),
    t0: model.t0,
    t1: model.t1,
    dtMax: model.dtMax,
  });
}

async function compileEngine(model: Model, plan: KernelPlan): Promise<Engine> {
  const { free, varied, method = "auto", backend } = plan;
  const compile = (problem: Model, params: readonly number[]): Promise<CompiledEnsemble> => {
    const names = Object.keys(problem.params);
    return compileEnsemble(problem, {
      varied: params.map((index) => names[index]),
      method,
      backend,
      precision: "float64",
    });
  };
  const plain = await compile(model, varied);
  const tangent = plan.sloped ? tangentModel(model, free) : undefined;
  const tangentVaried = [...varied, ...free.map((_, k) => Object.keys(model.params).length + k)];
  const sloped = tangent && (await compile(tangent, tangentVaried));
  return {
    backend: plain.backend,
    derivatives: tangent ? "exact" : "differences",
    warnings: plain.warnings,
    at({ rtol, atol }) {
      const predict = predictor(model, varied, plain.retune({ rtol, atol, maxSteps: MOST_STEPS }));
      if (!tangent || !sloped) return { predict, linearize: byDifferences(predict, rtol) };
      const kernel = sloped.retune({
        rtol: SLOPE_SLACK * rtol,
        atol: [...atol, ...atol].map((value) => SLOPE_SLACK * value),
        maxSteps: MOST_STEPS,
      });
      const exact = linearizer(tangent, tangentVaried, free, kernel);
      return { predict, linearize: backedByDifferences(exact, predict, rtol, tangent.graph.events !== undefined) };
    },
  };
}

/** Compiling takes longer than a small fit does, so each graph keeps its last engine for a fit to other data. */
const lastEngines = new WeakMap<Graph, { readonly key: readonly unknown[]; readonly engine: Engine }>();

/** Solves many cases side by side in a compiled kernel, and takes exact slopes from the differentiated graph. */
export async function kernelEngine(model: Model, plan: KernelPlan): Promise<Engine> {
  const { free, varied, sloped, method, backend } = plan;
  const constants = paramValues(model).filter((_, param) => !varied.includes(param));
  const { t0, t1, dtMax, discontinuities, discontinuitiesFor, f } = model;
  const key = [
    free.join(),
    varied.join(),
    sloped,
    method,
    backend,
    t0,
    t1,
    dtMax,
    discontinuities,
    discontinuitiesFor,
    f,
    ...constants,
  ];
  const last = lastEngines.get(model.graph);
  if (last?.key.every((part, k) => Object.is(part, key[k]))) return last.engine;
  const engine = await compileEngine(model, plan);
  lastEngines.set(model.graph, { key, engine });
  return engine;
}
