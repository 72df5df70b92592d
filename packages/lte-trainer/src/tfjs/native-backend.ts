import type * as tf from "@tensorflow/tfjs-core";

/** The one version whose inner files have been tried. */
const VERSION = "4.22.0";
export const NATIVE_PACKAGE = "@tensorflow/tfjs-node";
/** No literal in `import`, so that bundlers leave Node's own module alone. */
const MODULE: string = "node:module";

export interface NativeBackend {
  readonly instance: tf.KernelBackend;
  /** Its kernels may only be called inside this. */
  within<T>(work: () => T): T;
}

/** What keeps the native backend from being used, as the end of a sentence that starts with the package's name. */
export class NativeUnavailable extends Error {}

type Require = NodeJS.Require;

function findBinary(require: Require): string {
  let manifest: string;
  try {
    manifest = require.resolve(`${NATIVE_PACKAGE}/package.json`);
  } catch {
    throw new NativeUnavailable("is not installed");
  }
  const { version } = require(manifest);
  if (version !== VERSION) throw new NativeUnavailable(`is version ${version}, and only ${VERSION} is known to work`);
  const { DEEP_EULER_TFJS_BINDING: chosen } = process.env;
  const locator = require.resolve("@mapbox/node-pre-gyp", { paths: [manifest] });
  const binary = chosen ? require("node:path").resolve(chosen) : require(locator).find(manifest);
  if (require("node:fs").existsSync(binary)) return binary;
  throw new NativeUnavailable(
    chosen ? `has no binary at DEEP_EULER_TFJS_BINDING, ${chosen}` : "is installed without its native binary",
  );
}

/** Gives `target` those of the `defaults` that it lacks, for the time of `work`. */
function withDefaults<T>(target: Record<string, unknown>, defaults: Record<string, unknown>, work: () => T): T {
  const lent = Object.keys(defaults).filter((name) => target[name] === undefined);
  for (const name of lent) target[name] = defaults[name];
  try {
    return work();
  } finally {
    for (const name of lent) delete target[name];
  }
}

/**
 * A backend on the native TensorFlow library that nobody else can come upon. The package's own entry would register
 * one above all others and make it current, so this loads its parts instead, and registers nothing but kernels.
 */
export async function loadNativeBackend(): Promise<NativeBackend> {
  if (!globalThis.process?.versions?.node) throw new NativeUnavailable("runs only in Node");
  const { createRequire } = await import(/* @vite-ignore */ MODULE);
  const require: Require = createRequire(import.meta.url);
  const binary = findBinary(require);
  // TensorFlow would print what it thinks of the processor.
  const binding = withDefaults(process.env, { TF_CPP_MIN_LOG_LEVEL: "1" }, () => require(binary));
  require(`${NATIVE_PACKAGE}/dist/register_all_kernels`);
  const { NodeJSKernelBackend } = require(`${NATIVE_PACKAGE}/dist/nodejs_kernel_backend`);
  // The kernels call a function that Node 23 removed.
  const removed = { isNullOrUndefined: (value: unknown): boolean => value === null || value === undefined };
  return {
    instance: new NodeJSKernelBackend(binding, NATIVE_PACKAGE),
    within: (work) => withDefaults(require("node:util"), removed, work),
  };
}
