import { InputError } from "@deep-euler/ode-core";

/** What we use of onnxruntime-node. It is optional, so neither the build nor our types may depend on it. */
export interface Runtime {
  readonly InferenceSession: { create(model: Uint8Array, options: object): Promise<RuntimeSession> };
  readonly Tensor: new (data: Float32Array | Float64Array, dims: readonly number[]) => RuntimeTensor;
}

export interface RuntimeSession {
  run(feeds: Record<string, RuntimeTensor>, options: object): Promise<Record<string, RuntimeTensor>>;
  release(): Promise<void>;
}

export interface RuntimeTensor {
  readonly data: Float32Array | Float64Array;
}

export function firstLine(error: unknown): string {
  return String(error instanceof Error ? error.message : error)
    .trim()
    .split("\n")[0];
}

/** The name is no literal in `import`, so that bundlers leave the native addon alone. */
export async function loadRuntime(specifier = "onnxruntime-node"): Promise<Runtime> {
  try {
    const loaded: Runtime & { default?: Runtime } = await import(/* @vite-ignore */ specifier);
    return loaded.default ?? loaded;
  } catch (error) {
    throw new InputError(
      `The onnxruntime backend needs the package onnxruntime-node, which did not load (${firstLine(error)}). Install it with\n` +
        "  ONNXRUNTIME_NODE_INSTALL=skip npm install onnxruntime-node\n" +
        "The variable skips a download of CUDA libraries from outside npm. The CPU build is in the package.",
      { cause: error },
    );
  }
}
