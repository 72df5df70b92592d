import { INPUT_FLAGS, SERIES_FLAGS, TABLE_FLAGS } from "../catalog/tables.js";
import { type CommandSpec, MODEL } from "../command-spec.js";

export const fitCommand: CommandSpec = {
  name: "fit",
  summary: "estimate parameters, hidden states and missing terms from measurements",
  operand: MODEL,
  groups: {
    "What to estimate": ["free", "each", "set", "from", "to"],
    Measurements: ["data", ...INPUT_FLAGS, "log", "sigma"],
    "Reading --data": [...TABLE_FLAGS, ...SERIES_FLAGS],
    Search: ["restarts", "iterations", "seed", "method", "rtol", "atol", "backend"],
    "A missing term": ["learn", "into", "hidden", "base", "step", "corrector"],
    Output: ["out", "json", "report"],
  },
  required: ["data"],
  wording: {
    set: { help: "a first guess, or a value that stays fixed; repeatable" },
    from: { help: "the time at which each trajectory starts (default: the model's t0)" },
    to: { help: "the last time to use" },
    columns: { help: "header names or 1-based positions of t, states, aux quantities and parameters" },
    iterations: { help: "most steps of one descent (default: 200)" },
    method: { help: "a method that chooses its own steps (default: auto)" },
    rtol: { help: "relative tolerance of the solves (default: 1e-8)" },
    atol: { help: "absolute tolerance of the solves (default: follows each state's size)" },
    backend: { help: "where the model runs: simd, js or native" },
    hidden: {
      placeholder: "N",
      help: "units in each network of the term (default: 2 for each equation, from 4 to 16)",
    },
    base: { help: "the base method of the corrector that --learn writes (default: chosen)" },
    step: { placeholder: "H", help: "its step (default: chosen)" },
    corrector: { placeholder: "G.onnx", help: "fit with this corrector, at its own base method and step" },
    out: { placeholder: "FITTED.ode", help: "write the model with the estimates in place" },
  },
  examples: [
    "fit drug.ode --data levels.csv --group ID --dose gut=AMT --free ka=0.1..10 --free ke --each v --out fitted.ode",
    "fit pendulum.ode --data video.csv --free length,theta,omega --report fit.html",
    "fit tanks.ode --data log.csv --interval 4 --signal u=volts --free k1,k2 --learn term.onnx --out fitted.ode",
  ],
  load: () => import("../../commands/fit.js"),
};
