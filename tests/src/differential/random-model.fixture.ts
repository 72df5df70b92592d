// A random model is up to three independent parts, each with a closed form. A part is written in the share s of the
// span that has passed, and has a size of its own and one parameter, NAMEa, which lies within SPREAD of 1. It gives:
//   lines       its text
//   exact(a)    [value, size] of its states at the end and of its measures, or undefined where that is ill-conditioned
//   measures    by name
//   seeds       for a state that grows, the start that its absolute tolerance must be small against
//   stiffness   its fastest rate, per span
//   narrowest   its shortest feature, as a share of the span
//   isStepwise  whether its rates are constant between known times, so that fixed steps are exact
import { createRandom } from "@deep-euler/ode-core/sampling";
import { dynamicParts } from "./dynamics.fixture.js";
import { eventParts } from "./events.fixture.js";
import { inputParts } from "./inputs.fixture.js";

export const SPREAD = 1.25;

const makers = { ...inputParts, ...dynamicParts, ...eventParts };
export const partKinds = Object.keys(makers);

export function createDraws(seed, stream) {
  const random = createRandom(seed, stream);
  const uniform = (low, high) => low + (high - low) * random.uniform();
  const logUniform = (low, high) => Math.exp(uniform(Math.log(low), Math.log(high)));
  const pick = (list) => list[random.integer(list.length)];
  const chance = (share) => random.uniform() < share;
  const scale = () => pick([1, logUniform(1e-3, 1e3), logUniform(1e-15, 1e15)]);
  return { uniform, logUniform, pick, chance, scale, entry: (object) => pick(Object.entries(object)) };
}

export function randomModel(seed) {
  const draw = createDraws(seed, "model");
  const span = draw.pick([24, draw.logUniform(1e-3, 1e4), draw.scale()]);
  const t0 = span * draw.pick([0, 0, 0, 1, draw.logUniform(0.1, 1e3)]);
  const shared = { draw, t0, span, rate: (perSpan) => `(${perSpan / span})`, share: `((t-${t0})/${span})` };
  const drawn = ["x", "y", "z"].slice(0, draw.pick([1, 1, 2, 3])).map((name, position) => {
    // The first parts take turns, so that a short run meets every kind.
    const kind = position === 0 ? partKinds[seed % partKinds.length] : draw.pick(partKinds);
    const part = makers[kind]({ ...shared, name, size: draw.scale() });
    return { ...part, name, label: part.form ? `${kind} (${part.form})` : kind };
  });
  const parts = drawn[0].endsTheSolve ? [drawn[0]] : drawn.filter((part) => !part.endsTheSolve);
  const lines = parts.flatMap((part) => [...part.lines, `par ${part.name}a=1`]);
  return {
    seed,
    parts,
    text: [...lines, `@ t0=${t0}, total=${span}`].join("\n"),
    varied: parts.map(({ name }) => `${name}a`),
    measures: draw.chance(0.5) ? Object.assign({}, ...parts.map((part) => part.measures)) : {},
    stiffness: Math.max(...parts.map((part) => part.stiffness ?? 1)),
    isStepwise: parts.every((part) => part.isStepwise),
    /** What the rounding of times alone may do to a part's result, relative to its size. */
    noiseOf: (part) => (Number.EPSILON * (1 + t0 / span)) / (part.narrowest ?? 0.01),
  };
}
