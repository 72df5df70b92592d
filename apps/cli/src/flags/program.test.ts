import { describe, expect, it } from "vitest";
import { DECAY, workspace } from "../command.fixture.js";
import { COMMANDS } from "./commands.js";
import { createProgram } from "./program.js";

const here = workspace({ "decay.ode": DECAY, "bad.ode": "x' = -xx\n", "bad.onnx": "not a network" });

function quietProgram() {
  const program = createProgram(() => undefined);
  for (const command of [program, ...program.commands]) command.configureOutput({ writeErr: () => undefined });
  return program;
}

const parse = (line: string) => quietProgram().parseAsync(line.split(" "), { from: "user" });

describe("values", () => {
  it.each([
    ["solve kepler --step 0.1x", "finite number"],
    ["solve kepler --step 1,5", "finite number"],
    ["solve kepler --step 0x10", "finite number"],
    ["solve kepler --to Infinity", "finite number"],
    ["solve kepler --to 1e999", "finite number"],
    ["solve kepler --to=", "finite number"],
    ["solve kepler --step 0", "above 0"],
    ["solve kepler --step 1 --step 2", "already given"],
    ["solve kepler --set x", "NAME=VALUE"],
    ["solve kepler --set x=", "finite number"],
    ["solve kepler --set x=1 --set X=2", "given twice"],
    ["solve kepler --guard maybe", "one of fallback"],
    ["solve kepler --seed 1", "unknown option"],
    ["solve kepler extra", "too many arguments"],
    ["ensemble kepler --vary x=2..1", "no greater"],
    ["ensemble kepler --vary x=1...2", "LO..HI"],
    ["ensemble kepler --vary x=1", "LO..HI"],
    ["ensemble kepler --vary x=normal(1)", "with two numbers"],
    ["ensemble kepler --vary x=gamma(1,2)", "or one of normal"],
    ["ensemble kepler --grid x=1..2", "LO..HI:N"],
    ["ensemble kepler --count 1.5", "whole number"],
    ["ensemble kepler --shard 0/4", "I from 1"],
    ["ensemble kepler --shard 5/4", "I from 1"],
    ["train kepler --out f --hidden 8,,8", "whole number"],
    ["train kepler", "--out"],
  ])("refuses %s", (line, message) => expect(parse(line)).rejects.toThrow(message));

  it("reads lists, shares, durations and negative ranges", () => {
    const train = quietProgram().commands.find((command) => command.name() === "train");
    const words = [
      "--data",
      "a.csv",
      "b.csv",
      "--data",
      "c.csv",
      "--columns",
      "t=Year,m=mass, kg,v=3",
      "--noise",
      "5%",
    ];
    train?.parseOptions([...words, "--budget", "1.5m", "--vary", "x=-2..-1e-3", "--from", "-1", "--step", "0.01..2"]);
    expect(train?.opts()).toEqual({
      data: ["a.csv", "b.csv", "c.csv"],
      columns: { t: "Year", m: "mass, kg", v: 3 },
      noise: 0.05,
      budget: 90,
      vary: { x: [-2, -0.001] },
      from: -1,
      step: [0.01, 2],
    });
  });
});

describe("a flag that would have no effect", () => {
  const train = "train kepler --out /dev/null";
  it.each([
    ["solve kepler --step 1 --rtol 1e-3", "--rtol"],
    ["solve kepler --corrector f --atol 1e-3", "--atol"],
    ["solve kepler --guard off", "--guard"],
    ["solve kepler --backend simd", "--backend"],
    ["solve kepler --step 1..2", "--step"],
    ["solve kepler --from 30", "--from"],
    ["ensemble kepler --starts f --count 3", "--count"],
    ["ensemble kepler --vary x=1..2 --count 3 --decimal ,", "--decimal"],
    ["ensemble kepler --vary x=1..2 --count 3 --backend tfjs", "--backend"],
    ["ensemble kepler --vary x=1..2 --count 3 --set X=1", "x has both"],
    ["inspect f --step 1", "--step"],
    ["dataset kepler --group g", "--group"],
    [`${train} --budget 5`, "--budget"],
    [`${train} --tol 1e-3 --data f`, "--data"],
    [`${train} --tol 1e-3 --trainer tfjs`, "--trainer"],
    [`${train} --tol 1e-3 --recipe paper`, "--recipe"],
    [`${train} --learning-rate 0.1`, "--learning-rate"],
    [`${train} --recipe paper --trainer lm`, "--trainer"],
    [`${train} --recipe paper --inputs x`, "--inputs"],
    [`${train} --data f --vary x=1..2`, "--vary"],
    [`${train} --data f --set x=1`, "--set x"],
    [`${train} --dataset f --step 1`, "--step"],
    [`${train} --noise 0.1`, "--noise"],
    [`${train} --points 9 --noise-kind relative`, "--noise-kind"],
    [`${train} --refine f --hidden 4`, "--hidden"],
    [`${train} --horizon 4`, "--horizon"],
  ])("is refused: %s", async (line, start) => {
    await expect(parse(line)).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(`^${start} `),
    });
  });
});

describe("help", () => {
  it.each(COMMANDS)("of $name has examples that parse", ({ name, examples }) => {
    expect(examples.length).toBeGreaterThan(0);
    for (const example of examples) {
      const command = quietProgram().commands.find((one) => one.name() === name);
      expect(command?.parseOptions(example.replaceAll('"', "").split(" ").slice(1)).unknown).toEqual([]);
    }
  });

  it("goes to standard output with status 0", () => {
    expect(here.run("train --help")).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("Examples:"),
      stderr: "",
    });
  });
});

describe("bad input", () => {
  it.each([
    ["frobnicate", "unknown command"],
    ["solve lotka-voltera", "Did you mean lotka-volterra?"],
    ["solve missing.ode", "missing.ode: no such file"],
    ["solve bad.ode", "bad.ode:1:7"],
    ["solve decay.ode --method euler", "--step"],
    ["solve decay.ode --corrector bad.onnx", "bad.onnx"],
  ])("exits with status 2 and no stack trace: %s", (line, message) => {
    const { status, stdout, stderr } = here.run(line);
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});
