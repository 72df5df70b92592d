// Each driver solves members of a model and gives { results, warnings }. A result is { values by name }, or { failure }.
import { configure, referenceSolve, solve } from "@deep-euler/ode-core";
import { compileEnsemble, isFailure, memberStatuses, solveEnsemble } from "@deep-euler/ode-ensemble";
import { withMeasures } from "@deep-euler/ode-lang";

/** Beyond this rate per span, an explicit method takes too long to be worth the time. */
const EXPLICIT_STIFFNESS = 300;

const zip = (names, values) => Object.fromEntries(names.map((name, k) => [name, values[k]]));
const suits = (method, { stiffness }) => ["auto", "rosenbrock"].includes(method) || stiffness < EXPLICIT_STIFFNESS;

function single(name, run, facts) {
  return {
    name,
    members: 1,
    ...facts,
    run(model, { varied, measures }, [member], tolerances) {
      const solution = run(withMeasures(configure(model, { set: zip(varied, member) }), measures), tolerances);
      const values = { ...zip(model.states, solution.end.y), ...solution.measures };
      return { results: [solution.success ? { values } : { failure: solution.status }], warnings: solution.warnings };
    },
  };
}

function resultsOf(model, measureNames, { count, finals, statuses, measures }) {
  const row = (values, names, member) => zip(names, values?.slice(member * names.length) ?? []);
  return Array.from({ length: count }, (_, member) =>
    isFailure(statuses[member])
      ? { failure: memberStatuses[statuses[member]] }
      : { values: { ...row(finals, model.states, member), ...row(measures, measureNames, member) } },
  );
}

/** Five members fill a vector of float32 and start another. */
const MEMBERS = 5;

function ensemble(label, options) {
  return {
    name: `ensemble ${label} ${options.method} ${options.precision ?? "default"}`,
    members: MEMBERS,
    tightest: options.precision === "float32" ? 1e-5 : undefined,
    suits: (spec) => suits(options.method, spec),
    async run(model, { varied, measures }, members, tolerances) {
      const results = [];
      const { warnings } = await solveEnsemble(model, {
        ...options,
        ...tolerances,
        measures,
        starts: { names: varied, values: members.flat() },
        // An audit of every member would flag all errors, and hide those that most members of a large run would keep.
        audit: 1,
        onChunk: (chunk) => void results.push(...resultsOf(model, Object.keys(measures), chunk)),
      });
      return { results, warnings };
    },
  };
}

/** Moves members in eight calls. It has no audit, so it is given tolerances that fit. */
function stepper(label, backend, isFixed) {
  return {
    name: `advance ${label} ${isFixed ? "rk4" : "auto"}`,
    members: MEMBERS,
    needsAtol: true,
    ...(isFixed && { rtol: 1e-12, suits: (spec) => spec.isStepwise }),
    async run(model, { varied }, members, tolerances) {
      const span = model.t1 - model.t0;
      const options = isFixed ? { method: "rk4", step: span / 16 } : tolerances;
      const compiled = await compileEnsemble(model, { ...options, backend, varied, precision: "float64" });
      const [inputs, count] = [Float64Array.from(members.flat()), members.length];
      const [finals, statuses] = [new Float64Array(count * model.states.length), new Uint8Array(count)];
      const timeAt = (k) => (k === 8 ? model.t1 : model.t0 + (span * k) / 8);
      compiled.start(inputs, count, finals, statuses);
      for (let k = 0; k < 8; k++) compiled.advance(inputs, count, finals, statuses, timeAt(k), timeAt(k + 1));
      return { results: resultsOf(model, [], { count, finals, statuses }), warnings: compiled.warnings ?? [] };
    },
  };
}

export const singleDrivers = [
  ...["auto", "tsit5", "dopri5", "bosh3", "dop853", "rosenbrock"].map((method) =>
    single(`solve ${method}`, (problem, tolerances) => solve(problem, { method, save: "end", ...tolerances }), {
      suits: (spec) => suits(method, spec),
      tightest: method === "bosh3" ? 1e-7 : undefined,
    }),
  ),
  single("solve rk4", (problem) => solve(problem, { method: "rk4", step: (problem.t1 - problem.t0) / 16 }), {
    rtol: 1e-12,
    suits: (spec) => spec.isStepwise,
  }),
  single("reference", (problem) => referenceSolve(problem, { save: "end" }), { rtol: 1e-10 }),
];

/** The drivers of one backend. A backend that compiles kernels has both precisions. */
export function ensembleDrivers(label, backend) {
  const precisions = backend === "js" ? ["float64"] : [undefined, "float32", "float64"];
  return [
    ...["auto", "tsit5", "rosenbrock"].flatMap((method) =>
      precisions.map((precision) => ensemble(label, { backend, method, precision })),
    ),
    stepper(label, backend, false),
    stepper(label, backend, true),
  ];
}
