import { type Control, type Descent, descend, type Solves } from "../estimate/descend.js";
import { type Estimation, lossesAt, ownOffset, type Unknown } from "../estimate/estimation.js";

/** The model's unknowns, as a point of the plain fit, and the weights of a term. */
export interface Member {
  readonly point: Float64Array;
  readonly weights: Float64Array;
}

/** What a joint fit is drawn towards, and how strongly. */
export interface Prior extends Member {
  /** On the squared distance of each weight, and of each shared unknown as a share of its value. */
  readonly weightPenalty: number;
  readonly unknownPenalty: number;
  /** The weights before this one stay as they are. */
  readonly firstFree: number;
}

/** More steps gain little, since each penalty starts from the optimum of the last. */
const DESCENT: Descent = { byFactors: true, iterations: 20, offset: 0.1, leastGain: 1e-3 };

function withWeights(estimation: Estimation, weights: Float64Array): Estimation {
  const tracks = estimation.tracks.map((track) => ({
    ...track,
    known: Float64Array.from([...track.known, ...weights]),
  }));
  return { ...estimation, tracks };
}

export function lossOf(estimation: Estimation, solves: Solves, { point, weights }: Member): number {
  return lossesAt(withWeights(estimation, weights), solves, [point])[0];
}

/** Fits a term's weights together with the model's unknowns. */
export async function fitJointly(
  estimation: Estimation,
  solves: Solves,
  from: Member,
  prior: Prior,
  control: Control,
): Promise<Member> {
  const { firstFree } = prior;
  const [count, firstSlot] = [estimation.shared.length, estimation.tracks[0].known.length + firstFree];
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
  const joint = { ...withWeights(estimation, from.weights), shared: [...model, ...term] };
  const start = Float64Array.from([
    ...from.point.subarray(0, count),
    ...from.weights.subarray(firstFree),
    ...from.point.subarray(count),
  ]);
  const { point } = await descend(joint, solves, start, DESCENT, control);
  const end = ownOffset(joint, 0);
  return {
    point: Float64Array.from([...point.subarray(0, count), ...point.subarray(end)]),
    weights: Float64Array.from([...from.weights.subarray(0, firstFree), ...point.subarray(count, end)]),
  };
}
