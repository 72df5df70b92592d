// Parts with events. See random-model.fixture.ts for what a part is.

/** An answer jumps where an event falls on the end. Within this share of the span from there, there is none. */
const CLEARANCE = 0.02;

const isClear = (time, period) => Math.abs(time - period * Math.round(time / period)) > CLEARANCE;

export const eventParts = {
  "integrate and fire"({ name, size, draw, rate }) {
    const [k, drive] = [draw.uniform(2, 6), draw.uniform(1.6, 2.5)];
    return {
      lines: [
        `${name}'=${rate(k)}*(${drive * size}*${name}a-${name})`,
        `${name}n'=0`,
        `global 1 ${name}-${size} {${name}=0;${name}n=${name}n+1}`,
      ],
      measures: { [`${name}spikes`]: `count(${name}>${size})`, [`${name}max`]: `max(${name})` },
      exact(a) {
        const period = -Math.log(1 - 1 / (drive * a)) / k;
        const spikes = Math.floor(1 / period);
        if (!isClear(1, period)) return undefined;
        return {
          [name]: [-size * drive * a * Math.expm1(-k * (1 % period)), size * drive * k],
          [`${name}n`]: [spikes, 1],
          [`${name}spikes`]: [spikes, 1],
          [`${name}max`]: [size, size],
        };
      },
    };
  },

  doses({ name, size, draw, rate, t0, span, share }) {
    const [k, period] = [draw.pick([0, 3]), 1 / (draw.pick([2, 5, 11]) + 0.25)];
    const [form, [trigger, first]] = draw.entry({
      sawtooth: [`1 mod(${share},${period})-${period / 2}`, period / 2],
      wrap: [`-1 mod(${share},${period})-${period / 2}`, period],
      sine: [`-1 sin(2*pi*${share}/${period})`, period / 2],
      remainder: [`0 mod(t-${t0},${span * period})`, 0],
    });
    const times = Array.from({ length: 13 }, (_, n) => first + n * period).filter((time) => time < 1);
    return {
      form,
      lines: [`${name}'=-${rate(k)}*${name}`, `global ${trigger} {${name}=${name}+${size}*${name}a}`],
      exact: (a) => ({
        [name]: [size * a * times.reduce((sum, time) => sum + Math.exp(-k * (1 - time)), 0), size * 10],
      }),
    };
  },

  ball({ name, size, draw, rate }) {
    const [fall, bounce] = [draw.uniform(0.08, 0.3), draw.uniform(0.9, 1)];
    const g = 2 / fall ** 2;
    return {
      lines: [
        `${name}'=${rate(1)}*${name}v`,
        `${name}v'=-${rate(g * size)}*${name}a`,
        `global -1 ${name} {${name}v=-${bounce}*${name}v}`,
        `init ${name}=${size}`,
      ],
      exact(a) {
        let time = fall / Math.sqrt(a);
        let speed = bounce * g * a * time;
        for (; time + (2 * speed) / (g * a) < 1; speed *= bounce) time += (2 * speed) / (g * a);
        const flight = 1 - time;
        if (!isClear(flight, (2 * speed) / (g * a))) return undefined;
        return {
          [name]: [size * flight * (speed - (g * a * flight) / 2), size / fall],
          [`${name}v`]: [size * (speed - g * a * flight), size * g],
        };
      },
    };
  },

  // A parameter is set at the start and changed later, which sets off another event.
  protocol({ name, size, draw, rate, t0, span }) {
    const time = draw.uniform(0.2, 0.7);
    return {
      lines: [
        `${name}'=${rate(size)}*${name}r*heav(t-${t0})`,
        `par ${name}r=0`,
        `global 0 t-${t0} {${name}r=${name}a}`,
        `global 1 t-${t0 + span * time} {${name}r=3}`,
        `global 1 ${name}r-2 {${name}=2*${name}}`,
      ],
      exact: (a) => ({ [name]: [size * (2 * a * time + 3 * (1 - time)), 3 * size], [`${name}r`]: [3, 3] }),
    };
  },

  // An event within a window that a long step would cross.
  target({ name, size, draw, rate }) {
    const [centre, width] = [draw.uniform(0.3, 0.7), draw.logUniform(1e-4, 0.1)];
    return {
      lines: [
        `${name}'=${rate(size)}*${name}a`,
        `${name}n'=0`,
        `global -1 abs(${name}-${centre * size})-${width * size} {${name}n=${name}n+1}`,
      ],
      exact: (a) => ({ [name]: [size * a, size], [`${name}n`]: [1, 1] }),
    };
  },

  stop({ name, size, draw, rate }) {
    const [k, level] = [draw.uniform(2, 4), draw.uniform(0.3, 0.8)];
    return {
      endsTheSolve: true,
      lines: [
        `${name}'=-${rate(k)}*${name}a*${name}`,
        `${name}u'=${rate(1)}`,
        `global -1 ${name}-${level * size} {arret=1}`,
        `init ${name}=${size}`,
      ],
      exact: (a) => ({ [name]: [size * level, size], [`${name}u`]: [-Math.log(level) / (k * a), 1] }),
    };
  },
};
