type Vector = { [index: number]: number };

/** Works on plain arrays and typed ones alike, since the peers differ in which they use. */
export type PlainRhs = (t: number, y: Vector, dydt: Vector, p: Vector) => void;

/**
 * The benchmark's models as a careful user would write them in JavaScript, so that no peer pays for generated code.
 * Parameters are in the order of the model files, and a test holds the two forms equal.
 */
export const rightHandSides: Readonly<Record<string, PlainRhs>> = {
  "lotka-volterra"(_t, y, dydt, p) {
    const prey = y[0];
    const pred = y[1];
    dydt[0] = prey * (p[0] - p[1] * pred);
    dydt[1] = pred * (p[3] * prey - p[2]);
  },
  "lotka-volterra-rates"(_t, y, dydt, p) {
    const prey = y[0];
    const pred = y[1];
    dydt[0] = prey * (p[0] - pred);
    dydt[1] = pred * (prey - p[1]);
  },
  "damped-pendulum"(_t, y, dydt, p) {
    const omega = y[1];
    dydt[0] = omega;
    dydt[1] = -Math.sin(y[0]) - p[0] * omega;
  },
  duffing(t, y, dydt, p) {
    const x = y[0];
    const v = y[1];
    dydt[0] = v;
    dydt[1] = p[3] * Math.cos(p[4] * t) - p[0] * v - x * (p[1] + p[2] * x * x);
  },
  "fitzhugh-nagumo"(_t, y, dydt, p) {
    const v = y[0];
    const w = y[1];
    dydt[0] = v - v * v * v * (1 / 3) - w + p[0];
    dydt[1] = p[1] * (v + p[2] - p[3] * w);
  },
  "van-der-pol"(_t, y, dydt, p) {
    const x = y[0];
    const v = y[1];
    dydt[0] = v;
    dydt[1] = p[0] * (1 - x * x) * v - x;
  },
  kepler(_t, y, dydt) {
    const r2 = y[0] * y[0] + y[1] * y[1];
    const pull = -1 / (r2 * Math.sqrt(r2));
    dydt[0] = y[2];
    dydt[1] = y[3];
    dydt[2] = pull * y[0];
    dydt[3] = pull * y[1];
  },
  "hodgkin-huxley"(_t, y, dydt, p) {
    const v = y[0];
    const m = y[1];
    const h = y[2];
    const n = y[3];
    const am = (0.1 * (v + 40)) / (1 - Math.exp(-0.1 * (v + 40)));
    const bm = 4 * Math.exp(-(v + 65) / 18);
    const ah = 0.07 * Math.exp(-0.05 * (v + 65));
    const bh = 1 / (1 + Math.exp(-0.1 * (v + 35)));
    const an = (0.01 * (v + 55)) / (1 - Math.exp(-0.1 * (v + 55)));
    const bn = 0.125 * Math.exp(-0.0125 * (v + 65));
    dydt[0] = (p[0] - p[2] * m * m * m * h * (v - p[5]) - p[3] * n * n * n * n * (v - p[6]) - p[4] * (v - p[7])) / p[1];
    dydt[1] = am * (1 - m) - bm * m;
    dydt[2] = ah * (1 - h) - bh * h;
    dydt[3] = an * (1 - n) - bn * n;
  },
  seirs(_t, y, dydt, p) {
    const ill = y[1];
    const falling = p[1] * y[0];
    const recovering = p[2] * ill;
    dydt[0] = p[0] * (1 - y[0] - ill - y[2]) * ill - falling;
    dydt[1] = falling - recovering;
    dydt[2] = recovering - p[3] * y[2];
  },
  repressilator(_t, y, dydt, p) {
    const p1 = y[3];
    const p2 = y[4];
    const p3 = y[5];
    dydt[0] = p[0] / (1 + p3 * p3) + p[1] - y[0];
    dydt[1] = p[0] / (1 + p1 * p1) + p[1] - y[1];
    dydt[2] = p[0] / (1 + p2 * p2) + p[1] - y[2];
    dydt[3] = p[2] * (y[0] - p1);
    dydt[4] = p[2] * (y[1] - p2);
    dydt[5] = p[2] * (y[2] - p3);
  },
};
