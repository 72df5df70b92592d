/** Hidden layers of a network to train. */
export const MAX_HIDDEN_LAYERS = 64;

/** Units in one hidden layer. */
export const MAX_LAYER_SIZE = 1024;

/** Iterations or epochs of one fit. */
export const MAX_ITERATIONS = 10_000_000;

/** Weights and biases that `lm` fits. It factors a square matrix of this size in every iteration. */
export const MAX_LM_PARAMETERS = 4000;

/** Bytes of WebAssembly memory that `lm` takes for the rows and its matrices. */
export const MAX_LM_BYTES = 2 ** 30;

/** Trajectories of one validation, whose reference rows are all kept in memory. */
export const MAX_VALIDATION_TRAJECTORIES = 20_000;

/** Rows times units in one batch of the tfjs trainer, which keeps several tensors of this size in wasm memory. */
export const MAX_BATCH_VALUES = 2 ** 24;

/** Pairs of measurements that the model's defect is learned from, and samples of the flow that is then copied. */
export const MAX_MEASURED_SAMPLES = 100_000;

/** Threads of one fit or search. */
export const MAX_THREADS = 256;

/** The budget of one search: a day. */
export const MAX_SEARCH_SECONDS = 86_400;
