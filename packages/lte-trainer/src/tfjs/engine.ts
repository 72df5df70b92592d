import { InputError } from "@deep-euler/ode-core";
import * as tf from "@tensorflow/tfjs-core";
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
}

const REMEDY =
  'Install it with "npm install @tensorflow/tfjs-node" (with pnpm, add "--allow-build=@tensorflow/tfjs-node"), which ' +
  "downloads TensorFlow from outside npm; version 4.22 needs Node 22 or older.";

function saveSelection(): Selection {
  const { backendName, backendInstance, pendingBackendInit } = tf.engine() as unknown as Selection;
  return { backendName, backendInstance, pendingBackendInit };
}

function runOn<T extends tf.TensorContainer>(backendName: string, work: () => T): T {
  const engine = tf.engine();
  const saved = saveSelection();
  Object.assign(engine, { backendName, backendInstance: engine.registry[backendName], pendingBackendInit: undefined });
  try {
    return tf.tidy(work);
  } finally {
    Object.assign(engine, saved);
  }
}

/** Readies a backend that has an instance, and proves it with a real operation. */
function activate(backendName: string): Engine["run"] {
  if (!tf.engine().registry[backendName]) throw new Error("it registered no backend");
  const product = runOn(backendName, () => {
    // With an instance in place this finishes at once. It binds the kernels.
    void tf.setBackend(backendName);
    return tf.matMul([[1, 2]], [[3], [4]]).dataSync()[0];
  });
  if (product !== 11) throw new Error(`it computed 1·3 + 2·4 as ${product}`);
  return (work) => runOn(backendName, work);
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
  return activate("wasm");
}

/** The name is no literal in `import`, so that bundlers leave the native addon alone. */
const NATIVE_PACKAGE: string = "@tensorflow/tfjs-node";

async function startNative(): Promise<Engine["run"]> {
  const saved = saveSelection();
  const wasLoaded = "tensorflow" in tf.engine().registryFactory;
  try {
    await import(/* @vite-ignore */ NATIVE_PACKAGE);
    // Version 4.22 imports on Node 23 and later, and then fails in the first operation.
    tf.findBackend("tensorflow");
    return activate("tensorflow");
  } finally {
    // Loading it makes it the current backend.
    if (!wasLoaded && tf.getBackend() === "tensorflow") Object.assign(tf.engine(), saved);
  }
}

function whyNotNative(error: unknown): string {
  const message = String(error instanceof Error ? error.message : error);
  if (/Cannot find (package|module) '@tensorflow\/tfjs-node'/.test(message)) return "is not installed";
  if (message.includes("tfjs_binding.node) can not be found")) return "is installed without its native binary";
  return `does not work here (${message.trim().split("\n")[0]})`;
}

/** Each is started once: both hold native memory that TensorFlow.js keeps for the life of the process. */
let wasm: Promise<Engine["run"]> | undefined;
let native: Promise<Engine["run"] | string> | undefined;

export async function openEngine(choice: EngineChoice): Promise<Engine> {
  let reason = "as asked";
  if (choice !== "wasm") {
    native ??= startNative().catch(whyNotNative);
    const run = await native;
    if (typeof run !== "string") {
      const why = choice === "node" ? reason : "because it is installed and works";
      return { name: "node", note: `TensorFlow.js ran on ${NATIVE_PACKAGE}, ${why}.`, run };
    }
    if (choice === "node") {
      throw new InputError(
        `\`engine\` is "node", but ${NATIVE_PACKAGE} ${run}. ${REMEDY} Or set \`engine\` to "wasm".`,
      );
    }
    reason = `because ${NATIVE_PACKAGE} ${run}`;
  }
  wasm ??= startWasm();
  return { name: "wasm", note: `TensorFlow.js ran on its wasm backend, ${reason}.`, run: await wasm };
}
