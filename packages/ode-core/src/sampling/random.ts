/** A seeded stream of random numbers. */
export interface Random {
  /** Uniform in [0, 1). */
  uniform(): number;
  /** Standard normal. */
  normal(): number;
  /** Uniform among 0, 1, …, count − 1. */
  integer(count: number): number;
}

const TWO_32 = 2 ** 32;

/** A bijection of 32-bit integers in which every input bit reaches every output bit (Wellons's lowbias32). */
function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
  return x ^ (x >>> 16);
}

/**
 * The number at `index` of one stream of a seed, uniform in [0, 1). It is a function of its arguments alone, so
 * threads and shards can draw any member without drawing those before it. Seeded results depend on these exact bits.
 */
export function uniformAt(seed: number, stream: number, index: number): number {
  const key = mix(mix(mix((seed | 0) ^ 0x9e3779b9) + ((seed / TWO_32) | 0)) + stream);
  const high = mix(mix((index | 0) ^ key) + mix(key + ((index / TWO_32) | 0) + 1));
  const low = mix(high ^ key);
  return (high >>> 0) / TWO_32 + (low >>> 11) / 2 ** 53;
}

/** Streams of one seed are independent. Ensemble members use streams 0, 1, …, so other work takes a name. */
export function createRandom(seed: number, streamName: string): Random {
  let stream = 0;
  for (let i = 0; i < streamName.length; i++) stream = mix(stream + streamName.charCodeAt(i));
  stream |= 1 << 31;
  let index = 0;
  const uniform = (): number => uniformAt(seed, stream, index++);
  return {
    uniform,
    normal: () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform()),
    integer: (count) => Math.floor(uniform() * count),
  };
}
