import { readCorrector, writeCorrector } from "@deep-euler/lte-onnx";
import { beforeAll, describe, expect, it } from "vitest";
import { csv, DECAY, TINY, workspace } from "../command.fixture.js";

/** Synthetic measurements of a decay that is faster than the model's. */
function measured(start: number): string {
  const rows = Array.from({ length: 25 }, (_, k) => `${k / 10};${start * Math.exp(-0.15 * k)}`.replaceAll(".", ","));
  return `Zeit;Menge\n${rows.join("\n")}\n`;
}

const here = workspace({
  "decay.ode": DECAY,
  "respaced.ode": `# The same equations\n${DECAY.replaceAll(" = ", "=")}`,
  "a.csv": measured(1),
  "b.csv": measured(2),
});
const open = (name: string) => readCorrector(here.bytes(name));

describe("from equations", () => {
  let trained: { error: { median: number; p99: number; max: number } };
  beforeAll(() => {
    trained = here.json(`train decay.ode --vary y=1..2 ${TINY} --out decay.onnx --report train.html`);
  });

  it("prints the held-out error that the file records", () => {
    expect(trained).toMatchObject({ trainer: "lm", trainSeconds: expect.any(Number), out: "decay.onnx" });
    expect(open("decay.onnx").info.validation).toMatchObject(trained.error);
    expect(trained.error.p99).toBeLessThan(1e-3);
    for (const title of ["Error over time", "truncation error R", "Training curve"])
      expect(here.read("train.html")).toContain(title);
  });

  it.each(["js", "simd"])("solves with the corrector's own base and step on %s", (backend) => {
    const result = here.json(`solve respaced.ode --set y=1.5 --corrector decay.onnx --backend ${backend}`);
    expect(result).toMatchObject({ method: "euler", steps: 4, fallbacks: 0, backend });
    expect(result.final.y).toBeCloseTo(1.5 * Math.exp(-2), 3);
  });

  it("falls back outside the trained range, or stops under --guard error", () => {
    const result = here.json("solve decay.ode --set y=50 --corrector decay.onnx");
    expect(result.fallbacks).toBeGreaterThan(0);
    expect(result.final.y).toBeCloseTo(50 * Math.exp(-2), 3);
    expect(here.run("solve decay.ode --set y=50 --corrector decay.onnx --guard error").status).toBe(1);
  });

  it.each(["solve decay.ode --method heun", "solve decay.ode --set k=2", "ensemble example1 --vary y=0..1 --count 4"])(
    "is a mismatch in: %s",
    (line) => expect(here.run(`${line} --corrector decay.onnx`)).toMatchObject({ status: 2, stdout: "" }),
  );

  it("is described and measured by inspect", () => {
    const result = here.json("inspect decay.onnx --model decay.ode --set y=1.5");
    expect(result).toMatchObject({ base: { name: "euler" }, step: [0.5, 0.5], network: { sizes: [2, 3, 1] } });
    expect(result.lipschitzBound).toBeGreaterThan(0);
    expect(result.epsilon).toBeLessThan(1e-2);
    expect(result.amplification.base).toBeCloseTo(0.5, 6);
    expect(result.amplification.corrected).toBeCloseTo(Math.exp(-0.5), 2);
    expect(here.run("inspect decay.onnx").stdout).toMatch(/Starts +y=1\.\.2/);
  });

  it("is refined with its own ranges, step and shape", () => {
    const refined = here.json(
      "train decay.ode --refine decay.onnx --iterations 20 --samples 100 --threads 1 --out refined.onnx",
    );
    expect(refined.error.p99).toBeLessThan(trained.error.p99);
    expect(open("refined.onnx").info).toMatchObject({ step: [0.5, 0.5], ranges: { starts: [[1, 2]] } });
  });
});

it.each([
  ["--backend js", /Use simd or native/],
  ["--backend native --trainer tfjs", /not to tfjs/],
])("refuses %s", (flags, reason) => {
  const { status, stderr } = here.run(`train decay.ode ${flags} --out refused.onnx`);
  expect([status, stderr]).toEqual([2, expect.stringMatching(reason)]);
});

it("trains on what dataset wrote, with weights clipped", () => {
  expect(here.json("dataset decay.ode --vary y=1..2 --base heun --step 0.5 --samples 60 --out samples.csv").count).toBe(
    60,
  );
  here.json(
    "train decay.ode --dataset samples.csv --hidden 3 --iterations 5 --weight-clip 0.5 --threads 1 --out clipped.onnx",
  );
  const { info, network } = open("clipped.onnx");
  expect(info.base.name).toBe("heun");
  expect(Math.max(...(network?.layers ?? []).flatMap(({ weights }) => [...weights].map(Math.abs)))).toBeLessThanOrEqual(
    0.5,
  );
});

it("learns from several tables what the model leaves out", () => {
  const result = here.json(
    `train decay.ode --data a.csv b.csv --columns t=Zeit,y=2 ${TINY.replace(" --samples 100", "")} --max-pairs 40 --out data.onnx`,
  );
  expect(result.helps).toBe(true);
  expect(here.json("solve decay.ode --set y=1.8 --corrector data.onnx").final.y).toBeCloseTo(1.8 * Math.exp(-3), 2);
});

it("picks a window of the measurements, and adds noise to them", () => {
  const pairs = (flags: string) => {
    const { stdout } = here.run(`dataset decay.ode --data a.csv --columns t=1,y=2 --from 1 --to 2 --step 0.5${flags}`);
    return csv(stdout.replace(/^#.*\n/gm, "")).rows;
  };
  const clean = pairs("");
  expect(Math.min(...clean.map(([t]) => t))).toBe(1);
  expect(Math.max(...clean.map(([t, dt]) => t + dt))).toBeCloseTo(2, 12);
  const misses = pairs(" --noise 1% --noise-kind relative").map(([t, , y]) => Math.abs(y / Math.exp(-1.5 * t) - 1));
  expect(Math.max(...misses)).toBeGreaterThan(1e-3);
  expect(Math.max(...misses)).toBeLessThan(0.05);
});

it("follows the paper's recipe on TensorFlow.js", () => {
  const result = here.json(
    "train example1 --recipe paper --points 12 --to 5 --iterations 1 --engine wasm --step 0.5..1 --out paper.onnx",
  );
  const { info, network } = open("paper.onnx");
  expect(result.trainer).toMatch(/^tfjs/);
  expect(info).toMatchObject({ inputs: ["t", "t+dt", "y"], step: [0.5, 1] });
  expect(network?.layers.map(({ outputSize }) => outputSize)).toEqual([80, 80, 80, 80, 80, 80, 80, 80, 1]);
});

it("imports a network, which then steps as its weights say", () => {
  // N = 0.4·y, so that a step of 0.5 multiplies y by 1 − 0.5 + 0.25·0.4.
  const [zero, one] = [Float64Array.of(0), Float64Array.of(1)];
  const layer = {
    inputSize: 1,
    outputSize: 1,
    weights: Float64Array.of(0.4),
    biases: zero,
    activation: "identity",
  } as const;
  const network = { inputOffset: zero, inputScale: one, layers: [layer], outputScale: one, outputOffset: zero };
  here.write(
    "net.onnx",
    writeCorrector({ network, info: { source: "imported", inputs: ["1"], base: { name: "heun", order: 2 } } }),
  );
  expect(
    here.json("import net.onnx --model decay.ode --base euler --inputs y --step 0.5 --out imported.onnx").source,
  ).toBe("imported");
  expect(here.json("solve decay.ode --corrector imported.onnx").final.y).toBeCloseTo(0.6 ** 4, 12);
});

describe("with --tol", () => {
  const search = "train decay.ode --vary y=1..2 --threads 1";

  it("writes a corrector that meets it, and gives classical flags that meet it too", () => {
    const result = here.json(`${search} --tol 1e-3 --base euler --step 0.5 --hidden 4 --inputs y --out tuned.onnx`);
    expect(["corrector", "classical"]).toContain(result.recommended);
    expect(result.speedup).toBeGreaterThan(0);
    for (const flags of [result.classical.join(" "), "--corrector tuned.onnx"]) {
      const { rows } = csv(here.run(`ensemble decay.ode --vary y=1..2 --count 50 --seed 7 ${flags}`).stdout);
      expect(rows).toHaveLength(50);
      for (const [, start, end] of rows) expect(Math.abs(end - start * Math.exp(-2)) / 2).toBeLessThan(1.1e-3);
    }
  });

  it("exits with status 1 and still gives classical flags when no corrector meets it", () => {
    here.write("kept.onnx", "good");
    const { status, stdout } = here.run(
      `${search} --tol 1e-6 --base euler --step 1 --hidden 1 --inputs 1 --budget 1 --out kept.onnx --json`,
    );
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      recommended: "classical",
      out: null,
      classical: expect.arrayContaining(["--method"]),
    });
    expect(here.read("kept.onnx")).toBe("good");
  });
});
