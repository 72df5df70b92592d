import { spawnSync } from "node:child_process";
import { configure, referenceSolve } from "@deep-euler/ode-core";
import { createRandom, quantile } from "@deep-euler/ode-core/sampling";
import { fitModel, type MeasuredTrajectory, type ModelFit } from "@deep-euler/ode-fit";
import { type Model, parseModel } from "@deep-euler/ode-lang";
import { peerFile } from "../contenders/installed-peers.js";
import type { Plan } from "../plan.js";
import { loadModel } from "../problems.js";
import type { FitEntry, FitGrowth, FittingResult } from "../results.js";

/** Within this many standard errors, two fits have found the same optimum. */
export const SAME_OPTIMUM = 0.05;
const RATES = ["k1", "k2", "k3", "k4", "k5", "k6"];
const TIMES = 40;
/** As a share of the span. Later times are spaced evenly in their logarithm, as the kinetics slow down. */
const FIRST_TIME = 3e-4;
const NOISE = 0.02;
/** The first guesses are off by this factor, up and down in turn. */
const GUESS_FACTOR = 3;
const TOLERANCES = [1e-3, 1e-4, 1e-5, 1e-6, 1e-8];
const SCIPY_METHODS = ["LSODA", "BDF", "Radau"];
/** Trajectories, and the rows of each. */
const GROWTH = [
  { trajectories: 100, each: 10 },
  { trajectories: 1000, each: 10 },
  { trajectories: 1, each: 1000 },
  { trajectories: 1, each: 10_000 },
];
const QUICK_GROWTH = [{ trajectories: 10, each: 10 }];
const DRUG = "gut'=-ka*gut\nc'=ka*gut/v-ke*c\npar ka=1.5,ke=0.1,v=0.5\ninit gut=4\n@ total=24";

function synthesize(
  model: Model,
  t: readonly number[],
  names: readonly string[],
  noise: (value: number, name: string) => number,
): MeasuredTrajectory {
  const { y } = referenceSolve(model, { tEval: t });
  return {
    observed: names.map((name) => ({ name, t, values: y.map((row) => noise(row[model.states.indexOf(name)], name)) })),
  };
}

async function timed(work: () => Promise<ModelFit>): Promise<{ fit: ModelFit; seconds: number }> {
  const before = process.cpuUsage();
  const fit = await work();
  const { user, system } = process.cpuUsage(before);
  return { fit, seconds: (user + system) / 1e6 };
}

async function raceOnHires({ results, peers }: Plan): Promise<Omit<FittingResult, "growth">> {
  const { seed, quick } = results.settings;
  const python = peers.scipy?.path;
  const truth = loadModel("hires");
  const t = Array.from({ length: TIMES }, (_, k) => truth.t1 * FIRST_TIME ** (1 - k / (TIMES - 1)));
  const exact = synthesize(truth, t, truth.states, (value) => value).observed;
  const sigma = Object.fromEntries(exact.map(({ name, values }) => [name, NOISE * Math.max(...Array.from(values))]));
  const random = createRandom(seed, "fitting noise");
  const data = synthesize(truth, t, truth.states, (value, name) => value + sigma[name] * random.normal());
  const guess = RATES.map((name, k) => truth.params[name] * GUESS_FACTOR ** (k % 2 === 0 ? 1 : -1));
  const model = configure(truth, { set: Object.fromEntries(RATES.map((name, k) => [name, guess[k]])) });
  const fitWith = (options: { rtol?: number; restarts?: number }): ReturnType<typeof timed> =>
    timed(() => fitModel(model, [data], { free: RATES, sigma, ...options }));

  const first = await fitWith({ restarts: 0 });
  const { estimates, standardErrors } = (await fitWith({ rtol: 1e-11 })).fit;
  const offsetOf = (values: readonly number[]): number =>
    Math.max(...RATES.map((name, k) => Math.abs(values[k] - estimates[name]) / standardErrors[name]));
  const rounds = quick ? 1 : 5;
  const ourEntry = async (setting: string, options: { rtol?: number; restarts?: number }): Promise<FitEntry> => {
    const runs = [];
    for (let round = 0; round < rounds; round++) runs.push(await fitWith(options));
    const seconds = quantile(
      runs.map((run) => run.seconds),
      0.5,
    );
    return { solver: "fitModel", setting, seconds, offset: offsetOf(Object.values(runs[0].fit.estimates)) };
  };
  const scipyEntry = (method: string, rtol: number): FitEntry => {
    const values = data.observed.map((one) => Array.from(one.values));
    const request = {
      t,
      values,
      sigma: Object.values(sigma),
      y0: [...truth.y0],
      guess,
      method,
      rtol,
      differenceStep: Math.sqrt(rtol),
      rounds: Math.min(rounds, 3),
    };
    const env = { ...process.env, OPENBLAS_NUM_THREADS: "1" };
    const { status, stdout, stderr } = spawnSync(python ?? "", [peerFile("scipy-fit.py")], {
      input: JSON.stringify(request),
      encoding: "utf8",
      env,
    });
    if (status !== 0) throw new Error(`SciPy's fit failed: ${stderr}`);
    const reply: { estimates: number[]; seconds: number } = JSON.parse(stdout);
    return {
      solver: `SciPy, ${method}`,
      setting: `rtol ${rtol.toExponential()}`,
      seconds: reply.seconds,
      offset: offsetOf(reply.estimates),
    };
  };
  const loosest = async (entryAt: (rtol: number) => FitEntry | Promise<FitEntry>): Promise<FitEntry> => {
    let entry = await entryAt(TOLERANCES[0]);
    for (const rtol of TOLERANCES.slice(1)) if (!(entry.offset <= SAME_OPTIMUM)) entry = await entryAt(rtol);
    return entry;
  };

  const ours = [
    await loosest((rtol) => ourEntry(`one start, rtol ${rtol.toExponential()}`, { restarts: 0, rtol })),
    await ourEntry("one start", { restarts: 0 }),
    {
      solver: "fitModel",
      setting: "one start, first call",
      seconds: first.seconds,
      offset: offsetOf(Object.values(first.fit.estimates)),
    },
    await ourEntry("defaults: nine starts", {}),
  ];
  const scipy: FitEntry[] = [];
  for (const method of python ? SCIPY_METHODS.slice(0, quick ? 1 : undefined) : [])
    scipy.push(await loosest((rtol) => scipyEntry(method, rtol)));
  return { ours, scipy };
}

async function measureGrowth({ results }: Plan): Promise<FitGrowth[]> {
  const { seed, quick } = results.settings;
  const model = parseModel(DRUG);
  const random = createRandom(seed, "fitting subjects");
  const used = (): number => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
  const growth: FitGrowth[] = [];
  for (const { trajectories, each } of quick ? QUICK_GROWTH : GROWTH) {
    const t = Array.from({ length: each }, (_, k) => (24 * (k + 1) ** 2) / each ** 2);
    const data = Array.from({ length: trajectories }, () =>
      synthesize(
        configure(model, { set: { v: 0.5 * Math.exp(0.2 * random.normal()) } }),
        t,
        ["c"],
        (value) => value + 0.1 * random.normal(),
      ),
    );
    const before = used();
    let most = before;
    const watch = setInterval(() => {
      most = Math.max(most, used());
    }, 1);
    const guess = configure(model, { set: { ka: 1, ke: 0.2 } });
    const { seconds } = await timed(() =>
      fitModel(guess, data, { free: ["ka", "ke"], each: ["v"], restarts: 0 }),
    ).finally(() => clearInterval(watch));
    growth.push({ trajectories, rows: trajectories * each, seconds, bytes: Math.max(most, used()) - before });
  }
  return growth;
}

/** A stiff fit against SciPy's, and how a fit's cost grows with its data. All data are synthetic. */
export async function runFitting(plan: Plan): Promise<void> {
  plan.results.fitting ??= { ...(await raceOnHires(plan)), growth: await measureGrowth(plan) };
}
