/**
 * A weight decay that stands for the squared rounding error of float32. Without it, a fit gains its last digits from
 * large weights that nearly cancel, and loses more than those when it is rounded.
 */
export const FLOAT32_NOISE = 5e-14;
/** Below this error, rounding in float32 leaves a network no room. */
export const FLOAT32_ERROR = 1e-5;
