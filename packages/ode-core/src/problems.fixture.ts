import { defineProblem } from "./define-problem.js";
import type { Solution } from "./solution.js";

export function scalar(f, y0, t1, t0 = 0) {
  return defineProblem({
    f(t, y, dydt) {
      dydt[0] = f(t, y[0]);
    },
    y0: [y0],
    t0,
    t1,
  });
}

/** Nonlinear, coupled and time-dependent, so that every order condition matters. Fehlberg's test problem. */
export const fehlbergExact = (t) => Float64Array.of(Math.exp(Math.sin(t * t)), Math.exp(Math.cos(t * t)));
export const fehlberg = defineProblem({
  f(t, y, dydt) {
    dydt[0] = 2 * t * y[0] * Math.log(y[1]);
    dydt[1] = -2 * t * y[1] * Math.log(y[0]);
  },
  y0: fehlbergExact(0.5),
  t0: 0.5,
  t1: 2,
});

export const oscillator = defineProblem({
  f(_t, y, dydt) {
    dydt[0] = y[1];
    dydt[1] = -y[0];
  },
  y0: [0, 1],
  t1: 10,
});

export const robertson = defineProblem({
  f(_t, y, dydt) {
    dydt[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
    dydt[2] = 3e7 * y[1] * y[1];
    dydt[1] = -dydt[0] - dydt[2];
  },
  y0: [1, 0, 0],
  t1: 4e7,
});

export function vanDerPol(mu, t1) {
  return defineProblem({
    f(_t, y, dydt, p) {
      dydt[0] = y[1];
      dydt[1] = p[0] * (1 - y[0] * y[0]) * y[1] - y[0];
    },
    params: { mu },
    y0: [2, 0],
    t1,
  });
}

export function distance(a, b) {
  return Math.max(...Array.from(b, (value: number, i) => Math.abs(a[i] - value)));
}

export function largestError(solution: Solution, exact) {
  return Math.max(...solution.t.map((t, i) => distance(solution.y[i], exact(t))));
}
