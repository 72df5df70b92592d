import type { Layer, Network } from "@deep-euler/deep-stepper";
import { correctionFactor, type NetworkInput } from "@deep-euler/deep-stepper/internal";
import type { Stepper } from "@deep-euler/ode-core";
import { needs } from "@deep-euler/ode-lang/internal";
import { Equations, type KernelModel } from "../math/equations.js";
import { foldNetwork, reorderOutputs } from "../math/fold-network.js";
import { type KernelMethod, kernelMethod } from "../math/methods.js";
import { feedNetwork } from "../math/network-inputs.js";
import type { Vector } from "../math/step.js";
import type { LaneFormat } from "../program/lane-format.js";
import { AT, END, type Program } from "../program/program.js";
import {
  and,
  call,
  eq,
  fill,
  giveBack,
  increase,
  laneBits,
  ne,
  or,
  repeat,
  type Signature,
  type Statement,
  set,
  variable,
  walk,
} from "../program/statements.js";
import { VectorCode } from "../program/vector-code.js";
import { ANY_RUNNING, FollowerCode, type StepFollower } from "./follower-code.js";
import { KernelBuilder, type Setting } from "./kernel-builder.js";
import { defineNetwork, type NetworkCode } from "./network-code.js";
import { RowPort } from "./row-port.js";
import { createAlgebra } from "./step-algebra.js";

export interface Correction {
  readonly network: Network;
  readonly layout: readonly NetworkInput[];
}

export interface FixedSpec {
  readonly model: KernelModel;
  /** One for which `obstacleToKernel` finds nothing. */
  readonly method: Stepper;
  readonly format: LaneFormat;
  readonly correction?: Correction;
  readonly follower?: StepFollower;
}

/** The part of a program that takes a block of members through equal steps. Step k starts at origin + k·h. */
export class FixedCode {
  readonly builder: KernelBuilder;
  readonly origin: Setting;
  readonly h: Setting;
  readonly statePort: RowPort;
  readonly paramPort: RowPort;
  /** With a follower: its records, and the states at which it stopped the members. */
  readonly followerPorts?: { readonly records: RowPort; readonly reached: RowPort };
  /** `fold` gives the layers for a step size. */
  readonly network?: NetworkCode & { fold(h: number): Layer[] };
  /**
   * (first step as a real, steps, end, first row): steps rows in the ports, `end` over the bytes of a lane in number.
   * It returns 1 if all stayed finite, but lanes past the last member may make it say 0. A step adds to the state, so a
   * value that was NaN or infinite at any step still is at the end. With a follower it ends once all have stopped.
   */
  readonly run: Signature;

  /** The ports of the states and parameters have `room` rows. */
  constructor(program: Program, { model, method, format, correction, follower }: FixedSpec, room?: number) {
    const builder = new KernelBuilder(program, new Equations(model, { adaptive: false }), format);
    const { g, equations } = builder;
    const { size } = equations;
    this.builder = builder;
    this.origin = builder.setting();
    this.h = builder.setting();
    // The network reads adjacent columns: the states that it takes, which go last, and after them whatever else.
    const isRead = (state: number): boolean =>
      correction?.layout.some((input) => input.kind === "state" && input.index === state) ?? true;
    const indices = Array.from({ length: size }, (_, state) => state);
    const unread = indices.filter((state) => !isRead(state));
    const order = [...unread, ...indices.filter(isRead)];
    const place = (adjacent: readonly number[]): number[] => indices.map((state) => adjacent[order.indexOf(state)]);
    const columns = program.reserveColumns(size + (correction ? Math.max(1, correction.layout.length) : 0));
    const states = place(columns);
    const [y, h, index] = [builder.terms(states), this.h.term, builder.setting(needs.time)];
    const t = g.add(this.origin.term, g.mul(index.term, h));
    const scheme = kernelMethod(method) as KernelMethod;
    const algebra = createAlgebra(builder, scheme, (fraction) => builder.stageTime(t, h, fraction));
    const { stages, next, sound } = scheme.fixedStep(algebra, format, y, h);

    const { code, spell } = builder.writer();
    for (const stage of stages) stage.forEach(spell);
    // A network of one layer would overwrite states that it has yet to read, so it writes elsewhere first.
    const isInPlace = !correction || (next === y && correction.network.layers.length > 1);
    const results = isInPlace ? states : place(program.reserveColumns(size));
    next.forEach((term, i) => {
      // One NaN marks the member, for whoever can solve it with pivoting.
      const checked = i === 0 && sound !== undefined ? g.select(sound, term, g.constant(Number.NaN)) : term;
      if (checked !== y[i] || !isInPlace) code.store(results[i], spell(checked));
    });
    const [beforehand, afterwards]: Statement[][] = [[], []];
    if (correction) {
      const params = builder.evaluate(equations.params, t, y);
      let first: Vector | undefined = stages[0];
      const slope = (): Vector => {
        first ??= algebra.slope(0, y);
        return first;
      };
      const feed = feedNetwork(g, correction, { t, h, states: order.slice(unread.length), slope, params });
      for (const [i, term] of feed.changing.entries()) code.store(columns[size + i], spell(term));
      const steady = program.reserveColumns(feed.steady.length);
      const once = builder.writer();
      for (const [i, term] of feed.steady.entries()) once.code.store(steady[i], once.spell(term));
      const fold = (step: number): Layer[] =>
        foldNetwork(
          reorderOutputs(correction.network, order),
          feed.sources(step),
          feed.columns,
          correctionFactor(method.order, step),
        );
      const layers = fold(1);
      const outputs = layers.length > 1 ? states : results;
      this.network = {
        fold,
        ...defineNetwork(program, format, layers, {
          inputs: columns[unread.length],
          steady,
          common: feed.common.map((term) => builder.hoisting.uniformAddress(term)),
          outputs: outputs[order[0]],
          base: results[order[0]],
        }),
      };
      beforehand.push(...builder.passes(once.code)(), ...this.network.prepare);
      const back = new VectorCode(program, format);
      if (outputs !== states) for (const [i, address] of states.entries()) back.store(address, back.load(outputs[i]));
      afterwards.push(...this.network.calls, ...builder.passes(back)());
    }

    const step = [...algebra.statements, ...builder.passes(code)(), ...afterwards];
    const times = [builder.confine(t), builder.confine(g.add(t, h))] as const;
    const following = follower && new FollowerCode(builder, follower, y, h, times);
    const prepareMembers = builder.finish();
    this.statePort = new RowPort(program, format, states, room);
    this.paramPort = new RowPort(program, format, builder.paramColumns, room);
    const [number, steps, firstRow] = [variable("number", "real"), variable("steps"), variable("firstRow")];
    const retime = [fill(index.address, number), call(builder.retime)];
    const turn = [...retime, ...step, increase(number), increase(steps, -1)];
    const body = [
      ...this.statePort.inward(firstRow),
      ...this.paramPort.inward(firstRow),
      call(builder.settle),
      ...prepareMembers(),
      ...beforehand,
    ];
    if (following) {
      const ports = { records: following.recordPort, reached: new RowPort(program, format, following.reached) };
      this.followerPorts = ports;
      body.push(...retime, ...following.begin);
      body.push(repeat([...turn, ...following.next], and(ne(steps, 0), ne(ANY_RUNNING, 0))));
      body.push(...ports.records.outward(), ...ports.reached.outward(), giveBack(eq(steps, 0)));
    } else body.push(repeat(turn, steps), ...this.statePort.outward(firstRow), ...this.returnFiniteness(states));
    this.run = program.define([number, steps, END, firstRow], body, "int");
  }

  private returnFiniteness(states: readonly number[]): Statement[] {
    const { builder } = this;
    const { program, format } = builder;
    const code = new VectorCode(program, format);
    const [marks] = program.reserveColumns(1);
    const zeros = code.any(states.map((address) => code.sub(code.load(address), code.load(address))));
    code.store(marks, code.op("ne", zeros, zeros));
    const found = variable("found");
    return [
      ...builder.passes(code, { exact: true })(),
      ...walk(AT, [0, END, program.vectorBytes], [set(found, or(found, laneBits(format, AT, marks)))]),
      giveBack(eq(found, 0)),
    ];
  }
}
