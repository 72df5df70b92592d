"""Answers the benchmark's requests with heyoka's Taylor method in batch mode. See ../src/contenders/heyoka.ts."""

import json
import operator
import sys
import time
from functools import cache
from math import exp

import heyoka
import numpy as np

OPERATORS = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
}
# The first line is the model's graph. A parameter is a number there unless members differ in it.
model = json.loads(sys.stdin.readline())


def equations(number):
    states = [heyoka.expression(f"y{i}") for i in range(len(model["derivatives"]))]
    values = []
    for node in model["nodes"]:
        op, index = node["op"], node.get("index")
        if op == "param" and index in model["varied"]:
            values.append(heyoka.par[model["varied"].index(index)])
        elif op in ("param", "const"):
            values.append(heyoka.expression(number(node["value"] if op == "const" else model["params"][index])))
        elif op in ("state", "time"):
            values.append(heyoka.time if op == "time" else states[index])
        else:
            function = OPERATORS.get(op) or getattr(heyoka, op)
            values.append(function(*(values[node[key]] for key in "ab" if key in node)))
    return [(state, values[root]) for state, root in zip(states, model["derivatives"])]


@cache
def integrator(precision, vectors, order):
    number = np.float32 if precision == "float32" else float
    lanes = vectors * heyoka.recommended_simd_size(fp_type=number)
    start = np.zeros((len(model["derivatives"]), lanes), dtype=number)
    # heyoka takes its order, and with it its steps, from the tolerance: ceil(1 - ln(tol)/2).
    tol = number(exp(3 - 2 * order))
    return number, heyoka.taylor_adaptive_batch(equations(number), start, tol=tol, fp_type=number, fast_math=True)


def solve_all(solver, batches, end):
    state, pars, zero, finals = solver.state, solver.pars, type(end)(0), []
    started = time.perf_counter()
    for start, params in batches:
        state[:] = start
        pars[:] = params
        solver.set_time(zero)
        solver.propagate_until(end, max_steps=100_000)
        finals.append(state.copy())
    return time.perf_counter() - started, finals


for line in sys.stdin:
    request = json.loads(line)
    batch = request["batch"]
    number, solver = integrator(request["precision"], request["vectors"], request["order"])
    starts, params = np.array(batch["starts"]), np.array(batch["params"])[:, model["varied"]]
    count, lanes = len(starts), solver.batch_size
    chosen = [np.arange(first, first + lanes) % count for first in range(0, count, lanes)]
    batches = [(starts[rows].T.astype(number), params[rows].T.astype(number)) for rows in chosen]
    total = overhead = solves = 0
    while solves == 0 or total < request["seconds"]:
        # A span of zero costs what Python adds to each batch, which a caller in C++ would not pay.
        overhead += solve_all(solver, batches, number(0))[0]
        seconds, ends = solve_all(solver, batches, number(batch["t1"]))
        total += seconds
        solves += lanes * len(batches)
    finals = [row.tolist() if np.isfinite(row).all() else None for row in np.hstack(ends).T[:count]]
    print(json.dumps({"finals": finals, "secondsPerSolve": (total - overhead) / solves}), flush=True)
