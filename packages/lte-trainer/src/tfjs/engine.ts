import { InputError } from "@deep-euler/ode-core";
import * as tf from "@tensorflow/tfjs-core";
import { loadNativeBackend, NATIVE_PACKAGE, NativeUnavailable } from "./native-backend.js";
import type { EngineChoice } from "./options.js";

/** One of TensorFlow.js's backends, used without making it the current one for anybody else. */
export interface Engine {
  readonly name: "node" | "wasm";
  /** Which engine this is, and why. */
  readonly note: string;
  /** Runs synchronous work on this engine, and disposes of every tensor that it makes and does not return. */
  run<T extends tf.TensorContainer>(work: () => T): T;
}

/** TensorFlow.js has one current backend, and no public way to set it for one call or to leave it unchosen. */
interface Selection {
  backendName: string | undefined;
  backendInstance: tf.KernelBackend | undefined;
  pendingBackendInit: unknown;
  profiler: unknown;
}

const REMEDY =
  `Install it with "npm install ${NATIVE_PACKAGE}@4.22.0", which downloads TensorFlow from outside npm, or build its ` +
  "binary from conda-forge's TensorFlow with scripts/build-tensorflow.mjs in deep-euler's repository.";

/**
 * The weights in an average layer from which the native engine is the faster: an operation costs it four times as much
 * to start, and its large products take a third of the time. Training gains less, since weights and gradients are copied
 * at each step. Measured on batches of MEASURED_ROWS in training, and of an ensemble's 1,024 rows in inference.
 * Its CPU time as a share of wasm's, on Node 20 and an AMD EPYC:
 *
 *   hidden layers   training   inference   inference of one row
 *   2 × 64          3.7        0.7         4
 *   2 × 128         1.1        0.4         3
 *   2 × 256         1.2        0.4         1.4
 *   4 × 256         0.7        0.3         2
 */
const NATIVE_FROM_WEIGHTS = { training: 30_000, inference: 4_000 };

/** What `auto` chooses by. */
export interface Workload {
  readonly task: keyof typeof NATIVE_FROM_WEIGHTS;
  readonly layers: readonly { readonly weights: ArrayLike<number> }[];
  /** In a batch of training. */
  readonly rows?: number;
}

const MEASURED_ROWS = 64;

function saveSelection(): Selection {
  const { backendName, backendInstance, pendingBackendInit, profiler } = tf.engine() as unknown as Selection;
  return { backendName, backendInstance, pendingBackendInit, profiler };
}

function runOn<T extends tf.TensorContainer>(backendName: string, backendInstance: tf.KernelBackend, work: () => T): T {
  const engine = tf.engine();
  const saved = saveSelection();
  const registered = engine.registry[backendName];
  Object.assign(engine, { backendName, backendInstance, pendingBackendInit: undefined });
  // The native kernels look their backend up by name.
  engine.registry[backendName] = backendInstance;
  try {
    return tf.tidy(work);
  } finally {
    Object.assign(engine, saved);
    if (registered) engine.registry[backendName] = registered;
    else delete engine.registry[backendName];
  }
}

/** Proves an engine with a real operation. */
function proved(run: Engine["run"]): Engine["run"] {
  const product = run(() => tf.matMul([[1, 2]], [[3], [4]]).dataSync()[0]);
  if (product !== 11) throw new Error(`it computed 1·3 + 2·4 as ${product}`);
  return run;
}

/** Emscripten's start-up code takes over a Node process's uncaught errors, which is no business of a library. */
function removeEmscriptenHandlers(): void {
  const emitter: NodeJS.EventEmitter | undefined = globalThis.process;
  const marks = {
    uncaughtException: /instanceof ExitStatus/,
    unhandledRejection: /^function \(reason\) { throw reason; }$/,
  };
  for (const [event, mark] of Object.entries(marks)) {
    const added = emitter?.listeners?.(event).findLast((listener) => mark.test(String(listener)));
    if (added) emitter.off(event, added as () => void);
  }
}

async function startWasm(): Promise<Engine["run"]> {
  const engine = tf.engine();
  const wasKnown = "wasm" in engine.registryFactory;
  await import("@tensorflow/tfjs-backend-wasm");
  const entry = engine.registryFactory.wasm;
  // Our import must not change which backend TensorFlow.js picks for others.
  if (!wasKnown) entry.priority = 0;
  await saveSelection().pendingBackendInit;
  if (!engine.registry.wasm) {
    const started = entry.factory();
    // The kernels can be bound to one instance only, so a later tf.ready() must get this one.
    entry.factory = () => started;
    const instance = await started;
    entry.factory = () => instance;
    engine.registry.wasm = instance;
    removeEmscriptenHandlers();
  }
  const run: Engine["run"] = (work) => runOn("wasm", engine.registry.wasm, work);
  // With an instance in place this finishes at once. It binds the kernels.
  run(() => void tf.setBackend("wasm"));
  return proved(run);
}

async function startNative(): Promise<Engine["run"]> {
  const { instance, within } = await loadNativeBackend();
  return proved((work) => within(() => runOn("tensorflow", instance, work)));
}

function whyNotNative(error: unknown): string {
  if (error instanceof NativeUnavailable) return error.message;
  return `does not work here (${
    String(error instanceof Error ? error.message : error)
      .trim()
      .split("\n")[0]
  })`;
}

function suitsNative({ task, layers, rows = MEASURED_ROWS }: Workload): boolean {
  const weights = layers.reduce((sum, layer) => sum + layer.weights.length, 0) / layers.length;
  return (weights * rows) / MEASURED_ROWS >= NATIVE_FROM_WEIGHTS[task];
}

/** Each is started once: both hold native memory that TensorFlow.js keeps for the life of the process. */
let wasm: Promise<Engine["run"]> | undefined;
let native: Promise<Engine["run"] | string> | undefined;

export async function openEngine(choice: EngineChoice, workload?: Workload): Promise<Engine> {
  let reason = choice === "auto" ? "which is the faster for a network of this size" : "as asked";
  if (choice === "node" || (choice === "auto" && workload && suitsNative(workload))) {
    native ??= startNative().catch(whyNotNative);
    const run = await native;
    if (typeof run !== "string")
      return { name: "node", note: `TensorFlow.js ran on ${NATIVE_PACKAGE}, ${reason}.`, run };
    if (choice === "node") {
      throw new InputError(
        `\`engine\` is "node", but ${NATIVE_PACKAGE} ${run}. ${REMEDY} Or set \`engine\` to "wasm".`,
      );
    }
    reason = `because ${NATIVE_PACKAGE}, which would be faster for this network, ${run}`;
  }
  wasm ??= startWasm();
  return { name: "wasm", note: `TensorFlow.js ran on its wasm backend, ${reason}.`, run: await wasm };
}
