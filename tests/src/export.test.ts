import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Corrector } from "@deep-euler/deep-stepper";
import { trainCorrector } from "@deep-euler/lte-trainer";
import { builtinProblems, InputError } from "@deep-euler/ode-core";
import { compileEnsemble } from "@deep-euler/ode-ensemble";
import { exportSolver } from "@deep-euler/ode-ensemble/export";
import { parseModel } from "@deep-euler/ode-lang";
import { afterAll, beforeAll, describe, expect, test } from "vitest";

// The C file prints the same program as the module. .ci/checks/export.mjs compiles it.
const folder = mkdtempSync(join(tmpdir(), "deep-euler-export-"));
afterAll(() => rmSync(folder, { recursive: true }));
let files = 0;

/** Functions that move rows of states, by the exported module and by the library. */
async function bothWays(model, options) {
  const { source, params } = await exportSolver(model, { ...options, format: "mjs" });
  const file = join(folder, `${files++}.mjs`);
  writeFileSync(file, source);
  const { advance } = await import(/* @vite-ignore */ pathToFileURL(file).href);
  const kernel = await compileEnsemble(model, { ...options, varied: params });
  const run = (move) => (rows, p, t0, t1) => {
    const [y, status] = [Float64Array.from(rows.flat()), new Uint8Array(rows.length)];
    const failed = move(rows.length, y, Float64Array.from(p), t0, t1, status);
    return { y: [...y], status: [...status], failed };
  };
  return {
    exported: run(advance),
    library: run((count, y, p, t0, t1, status) => kernel.advance(p, count, y, status, t0, t1)),
    source,
  };
}

function expectAgreement({ exported, library }, args, digits) {
  const [ours, theirs] = [exported(...args), library(...args)];
  expect(ours.status).toEqual(theirs.status);
  expect(ours.y).toEqual(theirs.y.map((value) => (Number.isNaN(value) ? value : expect.closeTo(value, digits))));
  expect(ours.failed).toBe(theirs.status.filter((code) => code > 2).length);
  return ours;
}

const logistic = parseModel("y' = r*y*(1 - y)\nx' = k*y\npar k=1, r=1\ninit y=0.2\n@ total=4");
const many = Array.from({ length: 1000 }, (_, k) => [0.1 + k / 2500, 0]);
const rates = many.map((_, k) => 0.9 + (k % 21) / 100);

describe("a classical method", () => {
  test.each([{}, { method: "rosenbrock" }, { method: "rk4", step: 0.3 }, { rtol: 1e-5, precision: "float32" }])(
    "%j agrees with the library, in both directions",
    async (options) => {
      const both = await bothWays(logistic, { rtol: options.step ? undefined : 1e-8, ...options, varied: ["r"] });
      for (const span of [
        [0, 4],
        [7, 5.05],
        [1, 1],
      ])
        expectAgreement(both, [many, rates, ...span], options.precision ? 3 : 6);
    },
  );

  test("auto hands stiff members over, and a failure costs no other member", async () => {
    const model = parseModel("y' = -k*(y - cos(t)) + y^2*(k < 1)\npar k=1");
    const { exported } = await bothWays(model, { varied: ["k"], maxSteps: 2000 });
    const { y, status, failed } = exported([[0], [5], [0], [0]], [1e7, 0, Number.NaN, 1e6], 0, 3);
    expect([failed, status.map((code) => code > 2)]).toEqual([2, [false, true, true, false]]);
    expect(y).toEqual([expect.closeTo(Math.cos(3), 5), Number.NaN, Number.NaN, expect.closeTo(Math.cos(3), 5)]);
  });

  test("it locates events and a state's switches, at any time, and a member may end at one", async () => {
    const text =
      "v' = 1\nn' = 0\nq' = 1e4*heav(v - 0.5)*heav(0.5001 - v)\nglobal 1 v - 1 {v=0; n=n+1}\nglobal 1 n - 4.5 {arret=1}";
    const { exported } = await bothWays(parseModel(text), { rtol: 1e-9 });
    const { y, status, failed } = exported(
      [
        [0, 0, 0],
        [0, 3, 0],
      ],
      [],
      100,
      103.25,
    );
    expect([status, failed]).toEqual([[0, 8], 0]);
    expect(y).toEqual([0.25, 3, 3, 0, 5, 2].map((value) => expect.closeTo(value, 4)));
  });

  test("it steps to each jump in time, and refuses times whose jumps it does not know", async () => {
    const { exported } = await bothWays(parseModel("y' = 1000*heav(t - 5)*heav(5.001 - t)\n@ total=10"), {});
    expect(exported([[0]], [], 0, 10).y).toEqual([expect.closeTo(1, 8)]);
    expect(exported([[0]], [], 5.0005, 6).y).toEqual([expect.closeTo(0.5, 8)]);
    expect([exported([[0]], [], 0, 11).status, exported([[0]], [], 6, 4).status]).toEqual([[6], [6]]);
  });
});

describe("a corrector", () => {
  let corrector: Corrector;
  beforeAll(async () => {
    const vary = { y: [0.1, 0.5], r: [0.9, 1.1] };
    ({ corrector } = await trainCorrector(logistic, {
      vary,
      step: 0.5,
      base: "euler",
      hidden: [7],
      samples: 400,
      iterations: 30,
    }));
  }, 60_000);
  const rows = [...many, [2.5, 0], [0.3, 0], [0.3, 0.02], [1.3, 0]];
  const p = [...rates, 1, 3, 1, 1];

  test.each([undefined, "warn", "error", "off"])(
    "with the guard %s agrees inside and outside its range and span",
    async (guard) => {
      const both = await bothWays(logistic, { corrector, guard, precision: "float64" });
      const { status } = expectAgreement(both, [rows, p, 0, 4], 5);
      const verdict = { undefined: 1, warn: 2, error: 6, off: 0 }[guard];
      expect([status[0], status[1001], status[1002]]).toEqual([0, verdict, 0]);
      for (const end of [0.2, 3.3, 7]) expectAgreement(both, [rows, p, 0, end], 5);
    },
  );

  test("falls back when time runs the other way", async () => {
    const { status } = expectAgreement(await bothWays(logistic, { corrector }), [many, rates, 1, 0], 5);
    expect(new Set(status)).toEqual(new Set([1]));
  });

  test("from measurements keeps its share in a last short step", async () => {
    const network = { ...corrector.network, outputOffset: corrector.network.outputOffset.map((value) => value + 0.02) };
    const measured = { network, info: { ...corrector.info, source: "measurements" } };
    expectAgreement(
      await bothWays(logistic, { corrector: measured, precision: "float64" }),
      [rows.slice(990, 1000), rates, 0, 1.2],
      5,
    );
  });

  test("has a head that says how to call it and what it was validated for", async () => {
    const { source, entry } = await exportSolver({ ...logistic, name: "2 */ odd" }, { corrector, format: "c" });
    const head = source.slice(0, source.indexOf("*/")).replaceAll("\n * ", " ");
    expect(entry).toBe("model_2_odd_advance");
    for (const part of [`int ${entry}(`, "member: y, x.", "member: r.", "y = 0.1..0.5", "99th percentile", "k = 1"])
      expect(head).toContain(part);
  });
});

test.each([
  [builtinProblems.kepler, {}, /JavaScript function/],
  [logistic, { name: "a-b" }, /`name` is "a-b"/],
  [logistic, { varied: ["q"] }, /q/],
  [parseModel("y' = heav(t - on)\npar on=1"), { varied: ["on"] }, /on moves a time/],
  [parseModel("y' = 1\nglobal 1 y - 1 {y=0}"), { step: 0.1 }, /has events/],
  [parseModel("y' = besseli(0, y)"), {}, /besseli/],
])("what cannot be exported is refused (%#)", async (model, options, message) => {
  const exporting = exportSolver(model, { format: "c", ...options });
  await expect(exporting).rejects.toThrow(InputError);
  await expect(exporting).rejects.toThrow(message);
});
