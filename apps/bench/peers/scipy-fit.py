"""Fits six rates of HIRES with least_squares over solve_ivp, for one JSON request. See ../src/sections/fitting.ts."""

import json
import sys
import time

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

SOURCE, BIND, UNBIND, CONVERT = 0.0007, 280.0, 0.69, 0.69


def hires(t, y, k1, k2, k3, k4, k5, k6):
    # Python floats are several times faster than NumPy's scalars.
    pr, pfr, prx, pfrx, prx2, pfrx2, bound, enzyme = y.tolist()
    binding = BIND * pfrx2 * enzyme
    release = (k2 + UNBIND + CONVERT) * bound
    return (
        SOURCE - k1 * pr + k2 * pfr + k6 * prx,
        k1 * pr - (k2 + k3) * pfr,
        k2 * pfrx + k5 * prx2 - (k1 + k6) * prx,
        k3 * pfr + k1 * prx - (k2 + k4) * pfrx,
        k2 * (pfrx2 + bound) - (k1 + k5) * prx2,
        k4 * pfrx + k1 * prx2 - k2 * pfrx2 + UNBIND * bound - binding,
        binding - release,
        release - binding,
    )


request = json.load(sys.stdin)
times, values, sigma = (np.array(request[key]) for key in ("t", "values", "sigma"))
rtol = request["rtol"]
atol = 1e-3 * rtol * np.abs(values).max(axis=1)


def residuals(logs):
    rates = tuple(np.exp(logs).tolist())
    solution = solve_ivp(hires, (0, times[-1]), request["y0"], request["method"], times, args=rates, rtol=rtol, atol=atol)
    if not solution.success:
        return np.full(values.size, 1e6)
    return ((solution.y - values) / sigma[:, None]).ravel()


seconds = []
for _ in range(request["rounds"]):
    started = time.process_time()
    result = least_squares(residuals, np.log(request["guess"]), diff_step=request["differenceStep"])
    seconds.append(time.process_time() - started)
print(json.dumps({"estimates": np.exp(result.x).tolist(), "seconds": float(np.median(seconds))}))
