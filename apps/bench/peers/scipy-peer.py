"""Answers the benchmark's requests, one JSON line each, with SciPy's solve_ivp. See ../src/contenders/contender.ts."""

import json
import sys
import time
import warnings
from math import cos, exp, isfinite, sin, sqrt

from scipy.integrate import solve_ivp

# Each function unpacks y to Python floats, whose arithmetic is several times faster than that of NumPy's scalars.


def lotka_volterra(t, y, a, b, c, d):
    prey, pred = y.tolist()
    return prey * (a - b * pred), pred * (d * prey - c)


def lotka_volterra_rates(t, y, birth, death):
    prey, pred = y.tolist()
    return prey * (birth - pred), pred * (prey - death)


def damped_pendulum(t, y, friction):
    theta, omega = y.tolist()
    return omega, -sin(theta) - friction * omega


def duffing(t, y, delta, alpha, beta, force, w):
    x, v = y.tolist()
    return v, force * cos(w * t) - delta * v - x * (alpha + beta * x * x)


def fitzhugh_nagumo(t, y, current, eps, a, b):
    v, w = y.tolist()
    return v - v * v * v / 3 - w + current, eps * (v + a - b * w)


def van_der_pol(t, y, mu):
    x, v = y.tolist()
    return v, mu * (1 - x * x) * v - x


def kepler(t, state):
    x, y, vx, vy = state.tolist()
    r2 = x * x + y * y
    pull = -1 / (r2 * sqrt(r2))
    return vx, vy, pull * x, pull * y


def hodgkin_huxley(t, y, current, cm, gna, gk, gl, ena, ek, el):
    v, m, h, n = y.tolist()
    am = 0.1 * (v + 40) / (1 - exp(-(v + 40) / 10))
    bm = 4 * exp(-(v + 65) / 18)
    ah = 0.07 * exp(-(v + 65) / 20)
    bh = 1 / (1 + exp(-(v + 35) / 10))
    an = 0.01 * (v + 55) / (1 - exp(-(v + 55) / 10))
    bn = 0.125 * exp(-(v + 65) / 80)
    ionic = gna * m * m * m * h * (v - ena) + gk * n * n * n * n * (v - ek) + gl * (v - el)
    return (current - ionic) / cm, am * (1 - m) - bm * m, ah * (1 - h) - bh * h, an * (1 - n) - bn * n


def seirs(t, y, contact, onset, recovery, waning):
    exposed, ill, immune = y.tolist()
    falling, recovering = onset * exposed, recovery * ill
    return contact * (1 - exposed - ill - immune) * ill - falling, falling - recovering, recovering - waning * immune


def repressilator(t, y, alpha, leak, decay):
    m1, m2, m3, p1, p2, p3 = y.tolist()
    return (
        alpha / (1 + p3 * p3) + leak - m1,
        alpha / (1 + p1 * p1) + leak - m2,
        alpha / (1 + p2 * p2) + leak - m3,
        decay * (m1 - p1),
        decay * (m2 - p2),
        decay * (m3 - p3),
    )


def end_state(request, start, params):
    batch, tol = request["batch"], request["setting"]
    f = globals()[batch["problem"].replace("-", "_")]
    try:
        result = solve_ivp(f, (0, batch["t1"]), start, request["method"], args=params, rtol=tol, atol=tol)
    except ArithmeticError:
        return None
    state = result.y[:, -1].tolist()
    return state if result.success and all(map(isfinite, state)) else None


warnings.simplefilter("ignore")
for line in sys.stdin:
    request = json.loads(line)
    members = list(zip(request["batch"]["starts"], request["batch"]["params"]))
    started, solves = time.perf_counter(), 0
    while solves == 0 or time.perf_counter() - started < request["seconds"]:
        finals = [end_state(request, start, params) for start, params in members]
        solves += len(members)
    print(json.dumps({"finals": finals, "secondsPerSolve": (time.perf_counter() - started) / solves}), flush=True)
