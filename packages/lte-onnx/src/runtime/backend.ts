import { type Corrector, CorrectorError, type InferenceBackend, type InferenceSession } from "@deep-euler/deep-stepper";
import { createRandom } from "@deep-euler/ode-core/sampling";
import { toOnnx } from "../corrector-file.js";
import { decodeModel } from "../proto/decode.js";
import { ElementType } from "../proto/model.js";
import { checkOutputCount } from "../read-graph.js";
import { readSignature, type Signature } from "../signature.js";
import { firstLine, loadRuntime, type Runtime, type RuntimeSession, type RuntimeTensor } from "./load-runtime.js";

/** An unusual width for a layer, so that a graph which confuses rows with columns fails the probe. */
const PROBE_ROWS = 7;
/** A share of the largest output. The size of a batch may change the order of sums, and so their rounding. */
const FLOAT32_AGREEMENT = 1e-5;

const NAME = "onnxruntime";

/** Bounds the memory of the hidden layers, and is enough to hide the cost of a call. */
const MAX_ROWS = 4096;

/** ONNX Runtime would print its errors as well as throw them. */
const SILENT = { logSeverityLevel: 4 } as const;

/** N for exactly `rows` rows. */
type Evaluate = (inputs: Float64Array, rows: number) => Promise<RuntimeTensor["data"]>;

/** Runs any corrector file on onnxruntime-node, on one thread. */
export const onnxRuntimeBackend: InferenceBackend = {
  name: NAME,
  async load(corrector: Corrector): Promise<InferenceSession> {
    const onnx = toOnnx(corrector);
    const columns = corrector.info.inputs.length;
    const signature = readSignature(decodeModel(onnx).graph, columns);
    const runtime = await loadRuntime();
    const session = await withCorrectorErrors(() =>
      runtime.InferenceSession.create(onnx, { ...SILENT, intraOpNumThreads: 1 }),
    );
    const evaluate = createEvaluate(runtime, session, signature, columns);
    try {
      const { batch, width } = corrector.network
        ? { batch: undefined, width: corrector.network.outputOffset.length }
        : await probe(evaluate, columns, signature.batch);
      checkOutputCount(width, corrector.info);
      const isDouble = [...signature.feeds, signature.output].every((port) => port.type === ElementType.float64);
      let released: Promise<void> | undefined;
      return {
        backend: NAME,
        precision: isDouble ? "float64" : "float32",
        synchronous: false,
        async run(inputs, count, outputs) {
          for (let first = 0; first < count; first += batch ?? MAX_ROWS) {
            const rows = Math.min(count - first, batch ?? MAX_ROWS);
            const result = await evaluate(inputs.subarray(first * columns, (first + rows) * columns), batch ?? rows);
            checkOutputCount(result.length / (batch ?? rows), corrector.info);
            outputs.set(result.subarray(0, rows * width), first * width);
          }
        },
        dispose: () => (released ??= session.release()),
      };
    } catch (error) {
      await session.release();
      throw error;
    }
  },
};

async function withCorrectorErrors<T>(call: () => Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    throw new CorrectorError(
      `ONNX Runtime cannot run this graph (${firstLine(error)}). Export it again, in float32 if a kernel is missing.`,
      { cause: error },
    );
  }
}

/** Rows that the inputs do not fill repeat the ones they do, which pads a fixed batch with harmless values. */
function createEvaluate(
  runtime: Runtime,
  session: RuntimeSession,
  { feeds, output }: Signature,
  columns: number,
): Evaluate {
  return async (inputs, rows) => {
    const given = inputs.length / columns;
    let column = 0;
    const tensors = feeds.map(({ name, type, width, dims }) => {
      const data = type === ElementType.float64 ? new Float64Array(rows * width) : new Float32Array(rows * width);
      for (let row = 0; row < rows; row++) {
        const start = (row % given) * columns + column;
        for (let i = 0; i < width; i++) data[row * width + i] = inputs[start + i];
      }
      column += width;
      return [name, new runtime.Tensor(data, dims(rows))] as const;
    });
    return (await withCorrectorErrors(() => session.run(Object.fromEntries(tensors), SILENT)))[output.name].data;
  };
}

/**
 * Finds how many rows a foreign graph can take at once. A member's result must not depend on its neighbours or on
 * chance, as it does in a network that was exported in training mode.
 */
async function probe(
  evaluate: Evaluate,
  columns: number,
  fixed: number | undefined,
): Promise<{ batch: number | undefined; width: number }> {
  const random = createRandom(0, "probe");
  const rows = fixed ?? PROBE_ROWS;
  const inputs = new Float64Array(rows * columns).map(() => 0.25 + 0.5 * random.uniform());
  const alone = (row: number): ReturnType<Evaluate> =>
    evaluate(inputs.subarray(row * columns, (row + 1) * columns), fixed ?? 1);
  const first = await alone(0);
  const width = first.length / (fixed ?? 1);
  if (!agree(first, await alone(0))) {
    throw new CorrectorError("The graph gives random results. Export the network in evaluation mode, without dropout.");
  }
  const last = await alone(rows - 1);
  // A graph may call its batch size free and still have a 1 built in.
  const together = await evaluate(inputs, rows).catch(() => new Float64Array());
  const independent =
    together.length === rows * width &&
    agree(first.subarray(0, width), together.subarray(0, width)) &&
    agree(last.subarray(0, width), together.subarray((rows - 1) * width));
  if (independent) return { batch: fixed, width };
  if (fixed === undefined) return { batch: 1, width };
  throw new CorrectorError(
    "The graph mixes the rows of a batch. Export the network in evaluation mode, or with one row.",
  );
}

function agree(a: RuntimeTensor["data"], b: RuntimeTensor["data"]): boolean {
  const size = [...a].reduce((largest, value) => Math.max(largest, Math.abs(value) || 0), 0);
  return (
    a.length === b.length &&
    a.every((value, i) => Object.is(value, b[i]) || Math.abs(value - b[i]) <= FLOAT32_AGREEMENT * size)
  );
}
