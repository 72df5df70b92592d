const { DEEP_EULER_TFJS_BINDING: binding } = process.env;

/** The TensorFlow.js engine that the contracts are held to: the native one where a binary is given. */
export const engine = binding ? "node" : "wasm";
