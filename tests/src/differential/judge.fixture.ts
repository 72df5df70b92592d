import { InputError } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { createDraws, SPREAD } from "./random-model.fixture.js";

/**
 * A result is wrong if it is off by more than this many tolerances. A tolerance is rtol times the largest size that
 * the quantity reaches, plus atol. It bounds the estimated error of one step, and a solve adds up those of hundreds.
 * An estimate can be too small by as much, at a corner or where its leading term vanishes, so a long run finds a few.
 */
export const ALLOWED = 100;
/** A warning about results that are all within this many tolerances is a false alarm. */
export const GOOD = 10;

/** Warnings that cast no doubt on a number: advice on speed, and counts of members that have no number. */
const NO_ALARM = /is stiff|have no value|members (failed|ran out)/;

/** Where no atol is given, the default counts only as far as it is small against the quantity. */
const defaultAtol = (size) => Math.min(1e-9, 1e-5 * size);

function chooseTolerances(draw, driver, model, spec) {
  const rtol = driver.rtol ?? Math.max(driver.tightest ?? 0, draw.pick([1e-4, 1e-5, 1e-6, 1e-6, 1e-8]));
  if (!driver.needsAtol && draw.chance(0.6)) return { rtol };
  const sizes = new Map(spec.parts.flatMap((part) => Object.entries(part.exact(1) ?? part.exact(1.1) ?? {})));
  const seeds = Object.assign({}, ...spec.parts.map((part) => part.seeds));
  const rates = new Float64Array(model.states.length);
  model.f(model.t0, model.y0, rates, Float64Array.from(Object.values(model.params)));
  // A clock has no answer of its own, and its rate gives its size.
  const sizeOf = (state, k) => seeds[state] ?? sizes.get(state)?.[1] ?? Math.abs(rates[k] * (model.t1 - model.t0));
  return { rtol, atol: model.states.map((state, k) => 1e-3 * rtol * (sizeOf(state, k) || 1e-15)) };
}

/** The largest error of any member, in tolerances, and where it is. */
function worstError(spec, members, results, { rtol, atol }) {
  let worst = { ratio: 0 };
  for (const [row, { values }] of results.entries()) {
    for (const [column, part] of values ? spec.parts.entries() : []) {
      for (const [name, [exact, size]] of Object.entries(part.exact(members[row][column]) ?? {})) {
        if (!(name in values)) continue;
        // An error in a seed grows with it.
        const least = part.seeds?.[name] ?? size;
        const tolerance = (rtol + spec.noiseOf(part) + (atol ? 0 : defaultAtol(least) / least)) * size;
        const error = Math.abs(values[name] - exact);
        const ratio = Number.isNaN(error) ? Infinity : error / tolerance;
        const where = `${name} = ${values[name]}, not ${exact}, with ${part.name}a = ${members[row][column]}`;
        if (ratio > worst.ratio) worst = { ratio, part: part.label, where };
      }
    }
  }
  return worst;
}

/** Solves a random model with one driver. The verdict is right, wrong, flagged, "false alarm", failed or refused. */
export async function judge(spec, driver, model = parseModel(spec.text)) {
  const draw = createDraws(spec.seed, driver.name);
  const tolerances = chooseTolerances(draw, driver, model, spec);
  const members = Array.from({ length: driver.members }, () =>
    spec.varied.map(() => draw.logUniform(1 / SPREAD, SPREAD)),
  );
  const facts = {
    driver: driver.name,
    seed: spec.seed,
    tolerances,
    part: spec.parts.map(({ label }) => label).join(" + "),
  };
  try {
    const { results, warnings } = await driver.run(model, spec, members, tolerances);
    const worst = worstError(spec, members, results, tolerances);
    const failure = results.find((result) => result.failure)?.failure;
    if (results.length !== members.length) return { ...facts, verdict: "wrong", where: "members are missing" };
    const alarms = warnings.filter((warning) => !NO_ALARM.test(warning));
    const isWarned = alarms.length > 0;
    if (worst.ratio > ALLOWED && !isWarned) return { ...facts, ...worst, verdict: "wrong" };
    if (failure) return { ...facts, verdict: "failed", where: failure };
    if (!isWarned) return { ...facts, ...worst, verdict: "right" };
    return {
      ...facts,
      ratio: worst.ratio,
      verdict: worst.ratio > GOOD ? "flagged" : "false alarm",
      where: alarms[0],
    };
  } catch (error) {
    const isRefusal = error instanceof InputError && /float32/.test(error.message);
    return { ...facts, verdict: isRefusal ? "refused" : "wrong", where: isRefusal ? error.message : error.stack };
  }
}
