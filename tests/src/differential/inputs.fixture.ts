// Parts in which an input is switched on for a while. See random-model.fixture.ts for what a part is.

/** What switches the input: the time, or a state that grows with it. `at(s)` and `length(s)` are formulas in its units. */
function chooseClock({ name, draw, t0, span, rate }, isState) {
  if (!isState) return { lines: [], u: "t", at: (s) => `(${t0}+${span}*${s})`, length: (s) => `(${span}*${s})` };
  const size = draw.scale();
  const length = (s) => `(${size}*${s})`;
  return { lines: [`${name}u'=${rate(size)}`], u: `${name}u`, at: length, length };
}

const boxes = {
  heav: (u, a, b) => `heav(${u}-${a})*heav(${b}-${u})`,
  comparisons: (u, a, b) => `((${u}>${a})&(${u}<=${b}))`,
  if: (u, a, b) => `if(${u}<${a})then(0)else(if(${u}<${b})then(1)else(0))`,
  product: (u, a, b) => `heav((${u}-${a})*(${b}-${u}))`,
  abs: (u, a, b) => `(abs(${u}-(${a}+${b})/2)<((${b}-${a})/2))`,
  square: (u, a, b) => `((((2*${u}-${a}-${b})/(${b}-${a}))^2)<1)`,
  sign: (u, a, b) => `(sign(${u}-${a})-sign(${u}-${b}))/2`,
  min: (u, a, b) => `(min(${u}-${a},${b}-${u})>0)`,
};

/** Each is on for `width` after every multiple of `period`. */
const trains = {
  mod: (u, period, width) => `(mod(${u},${period})<${width})`,
  flr: (u, period, width) => `heav(${width}-(${u}-${period}*flr(${u}/${period})))`,
  cos: (u, period, width) => `(cos(2*pi*(${u}-${width}/2)/${period})>cos(pi*${width}/${period}))`,
};

/** Each has an area of 1 in z, all of it within 100 of z = 0. */
const bumps = {
  gaussian: (z) => `exp(-${z}^2)/sqrt(pi)`,
  tanh: (z) => `(tanh(${z}+4)-tanh(${z}-4))/16`,
  logistic: (z) => `(1/(1+exp(-${z}-10))-1/(1+exp(10-${z})))/20`,
  gates: (z) => `0.025/((1+exp(-${z}-20))*(1+exp(${z}-20)))`,
  sech: (z) => `0.5/cosh(${z})^2`,
  hat: (z) => `max(0,1-abs(${z}))`,
  ramps: (z) => `min(max(${z},0),1)*min(max(2-${z},0),1)`,
  parabola: (z) => `0.75*max(0,(1-${z})*(1+${z}))`,
  alpha: (z) => `max(${z},0)*exp(-max(${z},0))`,
};

/** The end of c' = g − k·c from 0, where g is 1 on these intervals. */
function filled(intervals, k) {
  const lengths = intervals.map(([from, to]) => [Math.max(from, 0), Math.min(to, 1)]).filter(([from, to]) => from < to);
  const gain = ([from, to]) => (k === 0 ? to - from : (-Math.exp(-k * (1 - to)) * Math.expm1(-k * (to - from))) / k);
  return lengths.reduce((sum, interval) => sum + gain(interval), 0);
}

function compartment(context, clock, input, { area, width, k, intervalsFor }) {
  const { name, size, rate } = context;
  return {
    lines: [...clock.lines, `${name}'=${rate(size / area)}*${input}${k === 0 ? "" : `-${rate(k)}*${name}`}`],
    narrowest: width,
    isStepwise: k === 0 && clock.u === "t",
    exact: (a) => ({ [name]: [(size / area) * filled(intervalsFor(a), k), size] }),
  };
}

function box(context, isState) {
  const { name, draw } = context;
  const clock = chooseClock(context, isState);
  const [form, spell] = draw.entry(boxes);
  const width = draw.logUniform(1e-5, 0.2);
  const from = draw.pick([0, 1 - width, draw.uniform(0.05, 0.6), draw.uniform(0.05, 0.6)]);
  const moves = from > 0 && from < 0.7 && draw.chance(0.5);
  const start = moves ? `(${from}*${name}a)` : from;
  const input = spell(clock.u, clock.at(start), clock.at(`(${start}+${width})`));
  const intervalsFor = (a) => [[0, width].map((offset) => from * (moves ? a : 1) + offset)];
  return { form, ...compartment(context, clock, input, { area: width, width, k: draw.pick([0, 2]), intervalsFor }) };
}

function train(context, isState) {
  const { name, draw } = context;
  const clock = chooseClock(context, isState);
  const [form, spell] = draw.entry(trains);
  const period = 1 / draw.pick([2, 4, 10, draw.uniform(1.5, 12)]);
  const width = period * draw.logUniform(form === "cos" ? 0.03 : 1e-3, 0.7);
  const shift = draw.pick([0, period / 4, draw.uniform(0, 100)]);
  const moves = draw.chance(0.3);
  const u = `(${clock.u}-${clock.at(0)}+${clock.length(shift)})`;
  const input = spell(u, clock.length(period), clock.length(moves ? `${width}*${name}a` : width));
  const intervalsFor = (a) =>
    Array.from({ length: 15 }, (_, n) => n * period - (shift % period)).map((on) => [on, on + width * (moves ? a : 1)]);
  const part = compartment(context, clock, input, { area: width / period, width, k: draw.pick([0, 2]), intervalsFor });
  return { form, ...part, narrowest: width / (1 + shift) };
}

function bump(context, isState) {
  const { name, size, draw, rate } = context;
  const clock = chooseClock(context, isState);
  const [form, spell] = draw.entry(bumps);
  const [centre, width] = [draw.uniform(0.3, 0.6), draw.logUniform(1e-5, 2e-3)];
  const z = `((${clock.u}-${clock.at(`${centre}*${name}a`)})/${clock.length(width)})`;
  return {
    form,
    lines: [...clock.lines, `${name}'=${rate(size / width)}*${spell(z)}`],
    narrowest: width,
    exact: () => ({ [name]: [size, size] }),
  };
}

function table(context, isState) {
  const { name, size, draw, rate } = context;
  const clock = chooseClock(context, isState);
  const pieces = draw.pick([10, 100]);
  const spike = 1 + Math.floor(draw.uniform(0, pieces - 1));
  const call = `${name}f((${clock.u}-${clock.at(0)})/${clock.length(1 / pieces)})`;
  return {
    lines: [
      ...clock.lines,
      `table ${name}f % ${pieces + 1} 0 ${pieces} ${name}a*(t==${spike})`,
      `${name}'=${rate(size * pieces)}*${call}`,
    ],
    narrowest: 1 / pieces,
    exact: (a) => ({ [name]: [size * a, size] }),
  };
}

export const inputParts = Object.fromEntries(
  Object.entries({ box, train, bump, table }).flatMap(([kind, make]) => [
    [`${kind} in time`, (context) => make(context, false)],
    [`${kind} in a state`, (context) => make(context, true)],
  ]),
);
