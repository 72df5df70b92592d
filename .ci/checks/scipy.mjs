// Compares ode-core with SciPy: stiff solves against Radau, and DOP853's coefficients against SciPy's own.
import { execFileSync, spawnSync } from "node:child_process";
import { dop853, referenceSolve, solve } from "../../packages/ode-core/dist/index.js";

const cases = {
  robertson: {
    f(_t, [a, b, c], dydt) {
      dydt[0] = -0.04 * a + 1e4 * b * c;
      dydt[2] = 3e7 * b * b;
      dydt[1] = -dydt[0] - dydt[2];
    },
    y0: [1, 0, 0],
    tEval: [0.4, 40, 4e3, 4e5, 4e7],
    sizes: [1, 1e-5, 1],
  },
  vanDerPol: {
    f(_t, [x, v], dydt) {
      dydt[0] = v;
      dydt[1] = 1000 * (1 - x * x) * v - x;
    },
    y0: [2, 0],
    tEval: [500, 1000, 2000, 3000],
    sizes: [2, 2],
  },
};

const script = `
import json, sys
from scipy.integrate import solve_ivp
from scipy.integrate._ivp import dop853_coefficients as table
equations = {
    "robertson": lambda t, y: [-0.04*y[0] + 1e4*y[1]*y[2], 0.04*y[0] - 1e4*y[1]*y[2] - 3e7*y[1]**2, 3e7*y[1]**2],
    "vanDerPol": lambda t, y: [y[1], 1000*(1 - y[0]**2)*y[1] - y[0]],
}
result = {"a": [list(table.A[i, :i]) for i in range(12)], "d": table.D.tolist()}
for name, case in json.load(sys.stdin).items():
    atol = [1e-13 * size for size in case["sizes"]]
    times = case["tEval"]
    result[name] = solve_ivp(equations[name], (0, times[-1]), case["y0"], "Radau", times, rtol=1e-11, atol=atol).y.T.tolist()
print(json.dumps(result))
`;

const python = ["/usr/bin/python3", "python3"].find((path) => spawnSync(path, ["-c", "import scipy"]).status === 0);
if (!python) throw new Error("This check needs Python with SciPy, such as Debian's python3-scipy.");
const scipy = JSON.parse(execFileSync(python, ["-c", script], { input: JSON.stringify(cases) }));

function check(what, error, bound) {
  console.log(`${error <= bound ? "ok  " : "FAIL"} ${what}: ${error.toExponential(1)}, at most ${bound}`);
  if (!(error <= bound)) process.exitCode = 1;
}

function largestError(rows, expected, sizes = []) {
  return Math.max(
    ...expected.flatMap((row, k) => row.map((value, i) => Math.abs(rows[k]?.[i] - value) / (sizes[i] ?? 1))),
  );
}

for (const [name, { f, y0, tEval, sizes }] of Object.entries(cases)) {
  const problem = { f, y0, t1: tEval.at(-1) };
  for (const rtol of [1e-4, 1e-6, 1e-8]) {
    const { y } = solve(problem, { method: "rosenbrock", rtol, atol: sizes.map((size) => 1e-3 * rtol * size), tEval });
    check(`${name}, rosenbrock`, largestError(y, scipy[name], sizes), rtol);
  }
  check(`${name}, referenceSolve`, largestError(referenceSolve(problem, { tEval }).y, scipy[name], sizes), 1e-9);
}
check("dop853 stages", largestError(dop853.tableau.a, scipy.a), 0);
check("dop853 dense output", largestError(dop853.tableau.dense.d, scipy.d), 0);
if (process.argv.includes("--print"))
  console.log(JSON.stringify({ robertson: scipy.robertson, vanDerPol: scipy.vanDerPol }));
