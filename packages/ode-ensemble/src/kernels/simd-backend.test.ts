import { activations, jsBackend } from "@deep-euler/deep-stepper";
import { createRandom } from "@deep-euler/ode-core/sampling";
import { expect, test } from "vitest";
import { simdBackend } from "../index.js";
import { gap, randomNetwork } from "../members.fixture.js";

async function bothBackends(network, count, spread = 3) {
  const [inputSize, outputSize] = [network.inputOffset.length, network.outputScale.length];
  const corrector = { info: { inputs: new Array(inputSize).fill("t") }, network };
  const random = createRandom(0, "inputs");
  const inputs = Float64Array.from(
    { length: count * inputSize },
    (_, i) => network.inputOffset[i % inputSize] + spread * random.normal(),
  );
  return Promise.all(
    [simdBackend, jsBackend].map(async (backend) => {
      const outputs = new Float64Array(count * outputSize + 1);
      (await backend.load(corrector)).run(inputs, count, outputs);
      return outputs;
    }),
  );
}

test.each(Object.keys(activations))(
  "%s agrees with JavaScript, in odd layers and as the last one",
  async (activation) => {
    const network = randomNetwork([3, 5, 4, 3], activation);
    Object.assign(network.layers[2], { activation, alpha: 0.3 });
    expect(gap(...(await bothBackends(network, 101)))).toBeLessThan(1e-13);
    expect(gap(...(await bothBackends(network, 20, 1e4)))).toBeLessThan(1e-9);
  },
);

test.each([[[1, 1]], [[2, 1, 7]], [[4, ...new Array(8).fill(80), 2]]])("runs layers of %j", async (sizes) => {
  expect(gap(...(await bothBackends(randomNetwork(sizes, "relu"), 50)))).toBeLessThan(1e-13);
});

test("keeps the digits of an input far from zero", async () => {
  const network = { ...randomNetwork([1, 4, 1], "tanh"), inputOffset: Float64Array.of(1.7e12) };
  expect(gap(...(await bothBackends(network, 9)))).toBeLessThan(1e-13);
});

test("names what it cannot run", async () => {
  const foreign = { info: { inputs: ["t"] }, foreign: { onnx: new Uint8Array(0), operator: "Conv" } };
  await expect(simdBackend.load(foreign)).rejects.toThrow(/operator Conv.*onnxruntime/);
  await expect(simdBackend.load({ info: foreign.info, evaluate() {} })).rejects.toThrow(/`backend` to js/);
});
