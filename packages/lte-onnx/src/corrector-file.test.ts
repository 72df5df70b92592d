import { activations, CorrectorError, type Network } from "@deep-euler/deep-stepper";
import { InputError } from "@deep-euler/ode-core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readCorrector, toOnnx, writeCorrector } from "./corrector-file.js";
import { ACTIVATIONS, sampleCorrector } from "./correctors.fixture.js";
import { around, exportGraph, IMPORT, importGraph } from "./graphs.fixture.js";
import { importCorrector } from "./import-corrector.js";
import { networkToGraph } from "./network-graph.js";
import { decodeModel } from "./proto/decode.js";
import { encodeMetadata, encodeModel, join } from "./proto/encode.js";

const sample = sampleCorrector("elu", 0.3);
const file = writeCorrector(sample);

/** A file as another program might write it from the format's description, with no checksum. */
function describeOnnx(onnx: Uint8Array, version = "1", info = JSON.stringify(sample.info)) {
  return join([
    onnx,
    encodeMetadata(
      new Map([
        ["deep_euler.format_version", version],
        ["deep_euler.info", info],
      ]),
    ),
  ]);
}

function encodeNetwork(network: Network) {
  return encodeModel({ producer: "other", opset: 13, graph: networkToGraph(network), metadata: new Map() });
}

const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const values = (length: number) =>
  fc.array(finite, { minLength: length, maxLength: length }).map((list) => Float64Array.from(list));
const layer = (inputSize: number, outputSize: number) =>
  fc
    .tuple(values(inputSize * outputSize), values(outputSize), fc.constantFrom(...ACTIVATIONS), fc.option(finite))
    .map(([weights, biases, activation, alpha]) => {
      const hasAlpha = alpha !== null && (activation === "elu" || activation === "leakyRelu");
      return { inputSize, outputSize, weights, biases, activation, ...(hasAlpha && { alpha }) };
    });
const networks = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 2, maxLength: 5 }).chain((sizes) =>
  fc.record({
    inputOffset: values(sizes[0]),
    inputScale: values(sizes[0]),
    layers: fc.tuple(...sizes.slice(1).map((size, l) => layer(sizes[l], size))),
    outputScale: values(sizes[sizes.length - 1]),
    outputOffset: values(sizes[sizes.length - 1]),
  }),
);

describe("round trips", () => {
  test("any network and any names come back bit for bit", () => {
    const name = fc.string({ unit: "grapheme", minLength: 1 });
    fc.assert(
      fc.property(networks, name, (network, word) => {
        const corrector = { network, info: { ...sample.info, inputs: Array.from(network.inputScale, () => word) } };
        expect(readCorrector(writeCorrector(corrector))).toEqual(corrector);
      }),
      { seed: 1, numRuns: 150 },
    );
  });

  test("the deepest network that is allowed fits within the limits of a file", () => {
    const [first, , last] = sampleCorrector("gelu").network.layers;
    const square = { ...first, inputSize: 5, weights: new Float64Array(25) };
    const layers = [first, ...Array(254).fill(square), { ...last, inputSize: 5, weights: new Float64Array(10) }];
    expect(
      readCorrector(writeCorrector({ ...sample, network: { ...sample.network, layers } })).network?.layers,
    ).toHaveLength(256);
  });

  test("a failed validation keeps its infinite error", () => {
    const info = { ...sample.info, validation: { median: 1, p99: Infinity, max: Infinity, trajectories: 9 } };
    expect(readCorrector(writeCorrector({ ...sample, info })).info).toEqual(info);
  });

  test("an ArrayBuffer and an unaligned view are read alike", () => {
    expect(readCorrector(file.slice().buffer)).toEqual(sample);
    expect(readCorrector(join([new Uint8Array(3), file]).subarray(3))).toEqual(sample);
  });

  test("a foreign graph keeps its bytes, however often it is saved", () => {
    const onnx = exportGraph(around((g, z) => g.op("Erf", z)));
    const saved = writeCorrector(importCorrector(onnx, IMPORT));
    expect(readCorrector(saved).foreign).toEqual({ onnx, operator: "Erf" });
    expect(writeCorrector(importCorrector(saved, IMPORT))).toEqual(saved);
  });

  test("an imported network is saved as one of ours", () => {
    const imported = importGraph(around((g, z) => g.op("Selu", z)));
    expect(readCorrector(writeCorrector(imported))).toEqual(imported);
  });

  test("other metadata may be added", () => {
    expect(readCorrector(join([file, encodeMetadata(new Map([["author", "someone"]]))]))).toEqual(sample);
  });
});

describe("the graph", () => {
  test("takes any number of rows", () => {
    const { inputs, outputs } = decodeModel(file).graph;
    expect([inputs[0].dims, outputs[0].dims]).toEqual([
      ["batch", 3],
      ["batch", 2],
    ]);
  });

  test("is the only source of the weights", () => {
    const other = sampleCorrector("sin").network;
    expect(readCorrector(describeOnnx(encodeNetwork(other))).network).toEqual(other);
  });

  test("decides the activation, whatever its values are named", () => {
    const model = decodeModel(toOnnx(sampleCorrector("tanh")));
    const nodes = model.graph.nodes.map((node) => (node.op === "Tanh" ? { ...node, op: "Sigmoid" } : node));
    const { network } = readCorrector(describeOnnx(encodeModel({ ...model, graph: { ...model.graph, nodes } })));
    expect(network?.layers.map(({ activation }) => activation)).toEqual(["sigmoid", "sigmoid", "identity"]);
  });

  test.each(Object.keys(activations))("with %s can be imported as a plain model", (activation) => {
    const corrector = sampleCorrector(activation as keyof typeof activations);
    expect(importCorrector(writeCorrector(corrector), IMPORT).network).toEqual(corrector.network);
  });
});

describe("refusals", () => {
  const text = (content: string) => new TextEncoder().encode(content);
  const poisoned = (value: number) => ({ ...sample.network, outputScale: Float64Array.of(1, value) });

  test.each([
    ["a newer format", describeOnnx(toOnnx(sample), "2", "anything"), /format version 2.*Upgrade/],
    ["a version that is no number", describeOnnx(toOnnx(sample), "one"), /format version is missing or is no number/],
    ["a plain ONNX file", encodeNetwork(sample.network), /deep-euler import/],
    ["a description that is not JSON", describeOnnx(toOnnx(sample), "1", "{"), /not JSON/],
    ["a description without a base", describeOnnx(toOnnx(sample), "1", "{}"), /base/],
    ["too few inputs", describeOnnx(toOnnx(sample), "1", JSON.stringify({ ...sample.info, inputs: ["t"] })), /takes 3/],
    ["NaN", describeOnnx(encodeNetwork(poisoned(NaN))), /"output.scale" holds NaN/],
    ["infinity", describeOnnx(encodeNetwork(poisoned(Infinity))), /"output.scale" holds Infinity/],
    ["an empty file", new Uint8Array(), /it is empty/],
    ["a model file", text("x' = -x\ninit x=1\n"), /not an ONNX file/],
    ["a checkpoint", text("PK\x03\x04archive/data.pkl"), /Export the network to ONNX/],
    ["a Git LFS pointer", text("version https://git-lfs.github.com/spec/v1\n"), /git lfs pull/],
  ])("%s", (_name, bytes, message) => {
    const read = () => readCorrector(bytes, { file: "n.onnx" });
    expect(read).toThrow(CorrectorError);
    expect(read).toThrow(message);
    expect(read).toThrow(/^n\.onnx: /);
  });

  test("a path in place of the bytes, and an unknown option", () => {
    expect(() => readCorrector("n.onnx" as never)).toThrow(/Read the file first/);
    expect(() => readCorrector(file, { name: "n" } as never)).toThrow(InputError);
  });

  test("what could not be read back is not written", () => {
    expect(() => writeCorrector({ ...sample, network: poisoned(NaN) })).toThrow(/NaN/);
    expect(() => writeCorrector({ ...sample, info: { ...sample.info, inputs: ["t"] } })).toThrow(/takes 3 inputs/);
    expect(() => writeCorrector({ ...sample, info: { ...sample.info, step: [NaN, 1] } })).toThrow(/step/);
    expect(() => writeCorrector({ info: sample.info, evaluate() {} })).toThrow(/JavaScript function/);
  });
});

describe("damaged files", () => {
  function outcome<T>(read: () => T) {
    try {
      return read();
    } catch (error) {
      if (error instanceof CorrectorError) return "refused";
      throw error;
    }
  }

  test("are refused wherever they are cut", () => {
    const accepted = [...file.keys()].filter(
      (length) => outcome(() => readCorrector(file.subarray(0, length))) !== "refused",
    );
    expect(accepted).toEqual([]);
  });

  test("are refused or read unchanged when a bit flips", () => {
    fc.assert(
      fc.property(fc.noBias(fc.nat(file.length - 1)), fc.nat(7), (at, bit) => {
        expect(["refused", sample]).toContainEqual(outcome(() => readCorrector(file.with(at, file[at] ^ (1 << bit)))));
      }),
      { seed: 2, numRuns: 600 },
    );
  });

  test("never crash the importer, which has no checksum to rely on", () => {
    const plain = exportGraph(
      around((g, z) => {
        const rows = g.op(
          "Reshape",
          z,
          g.node("Concat", [g.op("Slice", g.op("Shape", z), g.integers(0), g.integers(1)), g.integers(-1)], {
            axis: 0,
          }),
        );
        return g.op("Mul", rows, g.op("Sigmoid", g.op("Mul", rows, 2)));
      }),
    );
    const edit = fc.tuple(
      fc.noBias(fc.nat()),
      fc.constantFrom(1, 1, 1, 0, 9),
      fc.uint8Array({ minLength: 1, maxLength: 1 }),
    );
    const outcomes = new Set<string>();
    fc.assert(
      fc.property(fc.constantFrom(plain, file), fc.array(edit, { minLength: 1, maxLength: 2 }), (original, edits) => {
        const bytes = edits.reduce((current, [place, removed, added]) => {
          const at = place % current.length;
          return join([current.subarray(0, at), added, current.subarray(at + removed)]);
        }, original);
        const result = outcome(() => writeCorrector(importCorrector(bytes, IMPORT)));
        outcomes.add(result === "refused" ? result : readCorrector(result).network ? "network" : "foreign");
      }),
      { seed: 3, numRuns: 500 },
    );
    expect([...outcomes].sort()).toEqual(["foreign", "network", "refused"]);
  });

  test("random bytes are refused", () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 200 }), (bytes) => outcome(() => readCorrector(bytes)) === "refused"),
      { seed: 4, numRuns: 500 },
    );
  });
});
