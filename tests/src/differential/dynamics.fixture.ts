// Parts without events whose course is set by their states. See random-model.fixture.ts for what a part is.

export const dynamicParts = {
  chain({ name, size, draw, rate, t0, span }) {
    const [fast, slow] = [draw.logUniform(5, draw.pick([50, 1e9])), draw.uniform(0.1, 2)];
    const second = (k, s) => (size * k * (Math.exp(-slow * s) - Math.exp(-k * s))) / (k - slow);
    const peakTime = (k) => Math.log(k / slow) / (k - slow);
    const area = (k) => (span * size * k * (Math.expm1(-k) / k - Math.expm1(-slow) / slow)) / (k - slow);
    return {
      lines: [
        `${name}'=-${rate(fast)}*${name}a*${name}`,
        `${name}b'=${rate(fast)}*${name}a*${name}-${rate(slow)}*${name}b`,
        `init ${name}=${size}`,
      ],
      stiffness: fast,
      measures: {
        [`${name}max`]: `max(${name}b)`,
        [`${name}area`]: `integral(${name}b)`,
        [`${name}at`]: `at(${name}b,${t0 + span / 2})`,
      },
      exact: (a) => ({
        [name]: [size * Math.exp(-fast * a), size],
        [`${name}b`]: [second(fast * a, 1), size],
        [`${name}max`]: [second(fast * a, Math.min(1, peakTime(fast * a))), size],
        [`${name}area`]: [area(fast * a), size * span],
        [`${name}at`]: [second(fast * a, 0.5), size],
      }),
    };
  },

  growth({ name, size, draw, rate }) {
    const k = draw.uniform(1, 12);
    return {
      lines: [`${name}'=${rate(k)}*${name}a*${name}`, `init ${name}=${size}`],
      seeds: { [name]: size },
      exact: (a) => ({ [name]: [size * Math.exp(k * a), size * Math.exp(k * a)] }),
    };
  },

  logistic({ name, size, draw, rate }) {
    const seed = draw.logUniform(1e-12, 0.1);
    const k = -Math.log(seed) + draw.uniform(0, 3);
    return {
      lines: [`${name}'=${rate(k)}*${name}a*${name}*(1-${name}/${size})`, `init ${name}=${size * seed}`],
      seeds: { [name]: size * seed },
      exact: (a) => ({ [name]: [size / (1 + (1 / seed - 1) * Math.exp(-k * a)), size] }),
    };
  },

  oscillator({ name, size, draw, rate }) {
    const [w, other] = [draw.uniform(1, 20), draw.scale()];
    return {
      lines: [
        `${name}'=${rate((w * size) / other)}*${name}a*${name}v`,
        `${name}v'=-${rate((w * other) / size)}*${name}a*${name}`,
        `init ${name}=${size}`,
      ],
      exact: (a) => ({ [name]: [size * Math.cos(w * a), size], [`${name}v`]: [-other * Math.sin(w * a), other] }),
    };
  },

  // Prothero and Robinson's problem.
  follower({ name, size, draw, rate, share }) {
    const [k, w] = [draw.logUniform(1, draw.pick([100, 1e9])), draw.uniform(1, 10)];
    const target = `${size}*sin(${w}*${share})`;
    return {
      lines: [
        `${name}'=${rate(k)}*${name}a*(${target}-${name})+${rate(w * size)}*cos(${w}*${share})`,
        `init ${name}=${size}`,
      ],
      stiffness: k,
      exact: (a) => ({ [name]: [size * (Math.sin(w) + Math.exp(-k * a)), size] }),
    };
  },

  // Below a power of 1 it runs dry, and stays at the edge of its domain.
  power({ name, size, draw, rate }) {
    const n = draw.pick([0.5, 1.3, 1.5, 2.5]);
    const k = draw.logUniform(0.3, n < 1 ? 5 : 1e4);
    return {
      form: `${n}`,
      lines: [`${name}'=-${rate(k * size)}*${name}a*(${name}/${size})^${n}`, `init ${name}=${size}`],
      exact: (a) => ({ [name]: [size * Math.max(0, 1 + (n - 1) * k * a) ** (1 / (1 - n)), size] }),
    };
  },

  // Its powers leave the range of float32.
  hill({ name, size, draw, rate }) {
    const [n, k, half] = [draw.uniform(1, 6), draw.uniform(2, 6), draw.scale()];
    const power = (base) => `${base}^(${n}*${name}a)`;
    const effect = (m) => Math.log((1 + 5 ** m) / (1 + (5 * Math.exp(-k)) ** m)) / (m * k);
    return {
      lines: [
        `${name}c'=-${rate(k)}*${name}c`,
        `${name}'=${rate(size)}*${power(`${name}c`)}/(${power(half)}+${power(`${name}c`)})`,
        `init ${name}c=${5 * half}`,
      ],
      exact: (a) => ({ [name]: [size * effect(n * a), size], [`${name}c`]: [5 * half * Math.exp(-k), 5 * half] }),
    };
  },

  // A tank fills, overflows through a stiff kink, and drains once the inflow stops.
  overflow({ name, size, draw, rate, share }) {
    const [spill, inflow, leak, off] = [draw.logUniform(100, 1e9), draw.uniform(6, 20), draw.uniform(0.3, 2), 0.5];
    const excess = (a) => (inflow * a - leak) / (leak + spill);
    const fall = (a) => Math.log1p((excess(a) * (leak + spill)) / leak) / (leak + spill);
    const flows = `${rate(inflow * size)}*${name}a*(${share}<${off})-${rate(leak)}*${name}`;
    return {
      lines: [`${name}'=${flows}-${rate(spill)}*max(${name}-${size},0)`],
      stiffness: spill,
      exact: (a) => ({ [name]: [size * Math.exp(-leak * (1 - off - fall(a))), size] }),
    };
  },

  // Elimination at a capped rate, until the cap no longer binds.
  cap({ name, size, draw, rate }) {
    const [k, cap] = [draw.uniform(3, 8), draw.uniform(1.2, 2)];
    const end = (r) => (r / k) * Math.exp(-k * (1 - (1 - r / k) / r));
    return {
      lines: [`${name}'=-min(${rate(k)}*${name},${rate(cap * size)}*${name}a)`, `init ${name}=${size}`],
      exact: (a) => ({ [name]: [size * end(cap * a), size] }),
    };
  },

  // The rate jumps where the state passes a level.
  gear({ name, size, draw, rate, t0, span }) {
    const [k, level, after] = [draw.uniform(2, 4), draw.uniform(0.3, 0.8), draw.logUniform(0.1, 10)];
    const when = (a) => -Math.log(level) / (k * a);
    return {
      lines: [
        `${name}'=if(${name}>${level * size})then(-${rate(k)}*${name}a*${name})else(-${rate(after * size)})`,
        `init ${name}=${size}`,
      ],
      measures: {
        [`${name}first`]: `first(${name}<${level * size})`,
        [`${name}time`]: `integral(${name}>${level * size})`,
      },
      exact: (a) => ({
        [name]: [size * (level - after * (1 - when(a))), size * (1 + after)],
        [`${name}first`]: [t0 + span * when(a), span],
        [`${name}time`]: [span * when(a), span],
      }),
    };
  },
};
