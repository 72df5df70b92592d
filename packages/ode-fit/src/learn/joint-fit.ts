import { type Control, type Descent, descend, ROUGH_OFFSET, type Solves } from "../estimate/descend.js";
import { type Estimation, lossesAt, type Unknown } from "../estimate/estimation.js";
import { assess, type Spread } from "../result/uncertainty.js";

/** The model's unknowns, as a point of the plain fit, and the weights of a term. */
export interface JointPoint {
  readonly point: Float64Array;
  readonly weights: Float64Array;
}

/** What a joint fit is drawn towards, and how strongly. */
export interface Prior extends JointPoint {
  /** On the squared distance of each weight, and of each shared unknown as a share of its value. */
  readonly weightPenalty: number;
  readonly unknownPenalty: number;
  /** The weights before this one stay as they are. */
  readonly firstFree: number;
}

/** More steps gain little, since each penalty starts from the optimum of the last. */
const DESCENT: Descent = { byFactors: true, iterations: 20, offset: ROUGH_OFFSET, leastGain: 1e-3 };

function withWeights(estimation: Estimation, weights: Float64Array): Estimation {
  const experiments = estimation.experiments.map((experiment) => ({
    ...experiment,
    known: Float64Array.from([...experiment.known, ...weights]),
  }));
  return { ...estimation, experiments };
}

export function lossOf(estimation: Estimation, solves: Solves, { point, weights }: JointPoint): number {
  return lossesAt(withWeights(estimation, weights), solves, [point])[0];
}

/** The problem of the model's unknowns and the free weights, and a member as a point of it. */
function join(
  estimation: Estimation,
  { point, weights }: JointPoint,
  prior: Prior,
): { joint: Estimation; start: Float64Array } {
  const { firstFree } = prior;
  const [count, firstSlot] = [estimation.shared.length, estimation.experiments[0].known.length + firstFree];
  const model = estimation.shared.map((unknown, k) => ({
    ...unknown,
    guess: prior.point[k],
    penalty: prior.unknownPenalty,
  }));
  const term = Array.from(
    prior.weights.subarray(firstFree),
    (guess, k): Unknown => ({
      ...{ name: "weight", slot: firstSlot + k, guess, penalty: prior.weightPenalty },
      ...{ low: -Infinity, high: Infinity, scale: 1, logarithmic: false },
    }),
  );
  return {
    joint: { ...withWeights(estimation, weights), shared: [...model, ...term] },
    start: Float64Array.from([...point.subarray(0, count), ...weights.subarray(firstFree), ...point.subarray(count)]),
  };
}

/** The entries of a joint point that belong to the model. */
function modelPart({ shared }: Estimation, joint: Estimation, values: Float64Array): Float64Array {
  return Float64Array.from([...values.subarray(0, shared.length), ...values.subarray(joint.shared.length)]);
}

/** Fits a term's weights together with the model's unknowns. */
export async function fitJointly(
  estimation: Estimation,
  solves: Solves,
  from: JointPoint,
  prior: Prior,
  control: Control,
): Promise<JointPoint> {
  const { joint, start } = join(estimation, from, prior);
  const { point } = await descend(joint, solves, start, DESCENT, control);
  const free = point.subarray(estimation.shared.length, joint.shared.length);
  return {
    point: modelPart(estimation, joint, point),
    weights: Float64Array.from([...from.weights.subarray(0, prior.firstFree), ...free]),
  };
}

/** The errors of the model's unknowns where the term may change with them, as far as the penalty on its weights allows. */
export function jointSpread(
  estimation: Estimation,
  solves: Solves,
  member: JointPoint,
  prior: Prior,
): Spread | undefined {
  const { joint, start } = join(estimation, member, { ...prior, point: member.point, unknownPenalty: 0 });
  const found = assess(joint, solves, { point: start, loss: lossOf(estimation, solves, member) });
  const count = estimation.shared.length;
  return (
    found && {
      errors: modelPart(estimation, joint, found.errors),
      correlations: found.correlations.slice(0, count).map((row) => row.slice(0, count)),
      freedom: found.freedom,
    }
  );
}
