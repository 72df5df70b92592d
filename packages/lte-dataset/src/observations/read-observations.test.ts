import type { ProblemSpec } from "@deep-euler/ode-core";
import { describe, expect, test } from "vitest";
import { readInputs } from "./read-inputs.js";
import { type ObservationOptions, readObservations } from "./read-observations.js";

const model: ProblemSpec = {
  f: (_t, _y, dydt) => void dydt.fill(0),
  y0: [0, 0],
  t1: 1,
  states: ["gut", "a"],
  params: { weight: 1, u: 0 },
  aux: { names: ["conc", "effect"], evaluate: () => {} },
};
const files = (text: string) => [{ name: "f.csv", data: text.replaceAll(" | ", "\n") }];

async function read(text: string, options?: ObservationOptions) {
  const { trajectories, notes, warnings } = await readObservations(files(text), model, options);
  const seen = trajectories.map(({ observed }) =>
    Object.fromEntries(observed.map(({ name, t, values }) => [name, Array.from(t, (time, i) => [time, values[i]])])),
  );
  const doses = trajectories.map(({ schedule = [] }) =>
    schedule.flatMap(({ t, doses = [] }) => doses.map(({ amount }) => [t, amount])),
  );
  return { trajectories, seen, doses, said: [...notes, ...warnings].join("\n") };
}

describe("observed quantities", () => {
  test("may be aux, have gaps and replicates, and leave states hidden", async () => {
    const { trajectories, seen } = await read("t,a,conc | 2,5, | 0,7,1 | 1,,2 | 1,,3");
    expect(seen).toEqual([
      {
        a: [
          [0, 7],
          [2, 5],
        ],
        conc: [
          [0, 1],
          [1, 2],
          [1, 3],
        ],
      },
    ]);
    expect(trajectories[0].observed.map(({ kind, index }) => [kind, index])).toEqual([
      ["state", 1],
      ["aux", 0],
    ]);
  });

  test("come with each group's parameters and starts", async () => {
    const text = "id,t,conc,Weight,D | x,0,1,70,4 | x,1,2,,4 | y,0,3,80,5 | y,1,4,80,";
    const { trajectories } = await read(text, { group: "id", columns: { "gut(0)": "D" } });
    expect(trajectories.map(({ label, params, starts }) => [label, params, starts])).toEqual([
      ["x", { weight: 70 }, { gut: 4 }],
      ["y", { weight: 80 }, { gut: 5 }],
    ]);
    const headed = await read("t,conc,gut(0) | 0,1,4 | 1,2,4");
    expect([headed.trajectories[0].starts, Object.keys(headed.seen[0])]).toEqual([{ gut: 4 }, ["conc"]]);
  });

  test("are read from a long table by name, or by the labels in `columns`", async () => {
    const expected = [
      {
        conc: [
          [0, 1],
          [2, 3],
        ],
        effect: [[1, 90]],
      },
    ];
    const long = { names: "what", values: "a" };
    expect((await read("t,what,a | 0,conc,1 | 1,Effect,90 | 1,remark,ill | 2,conc,3", { long })).seen).toEqual(
      expected,
    );
    const columns = { conc: 1, effect: 2 };
    expect((await read("t,what,a | 0,1,1 | 1,2,90 | 2,1.0,3", { long, columns })).seen).toEqual(expected);
  });

  test("before the start are left out with a warning, and a late beginning gets one", async () => {
    const { seen, said } = await read("t,conc | -1,1 | 0,2 | 1,3");
    expect(seen[0].conc).toHaveLength(2);
    expect(said).toMatch(/1 row before the model's start.*`from`/);
    expect((await read("year,conc | 1900,1 | 1901,2")).said).toMatch(/give `from` 1900/);
  });

  test("must be there", async () => {
    await expect(read("t,z | 0,1 | 1,2")).rejects.toThrow(/no column for any state or aux quantity \(gut, a, conc/);
  });
});

describe("doses", () => {
  const dose = { gut: "amt" };

  test("and measurements at one time keep the order of their rows", async () => {
    const { trajectories } = await read("t,amt,conc | 0,.,0 | 0,5,. | 0,.,1 | 4,.,2 | 4,5,. | 6,5,3", { dose });
    expect([...trajectories[0].observed[0].applied]).toEqual([0, 1, 1, 3]);
    expect(trajectories[0].schedule?.[1]).toEqual({ t: 4, doses: [{ state: 0, amount: 5 }] });
  });

  test.each<[string, string, ObservationOptions["where"]]>([
    ["a quantity", "t,amt,conc,dvid | 0,5,.,1 | 1,.,2,2 | 1,.,90,1 | 2,.,3,2", { dvid: 2 }],
    ["a kind of row", "t,amt,conc,kind | 0,5,0,dose | 1,.,2,obs | 2,.,3,obs", { kind: "OBS" }],
    ["a subject", "id,t,amt,conc | 1,0,5,. | 1,1,.,2 | 1,2,.,3 | 2,0,7,. | 2,1,.,9", { id: 1 }],
    ["a subject under any name", "Tier,t,amt,conc | b,0,7,. | b,1,.,9 | a,0,5,. | a,1,.,2 | a,2,.,3", { tier: "a" }],
    ["one of two mingled", "Tier,t,amt,conc | b,0,7,. | a,0,5,. | b,1,.,9 | a,1,.,2 | a,2,.,3", { tier: "a" }],
  ])("are the right ones when `where` chooses %s", async (_, text, where) => {
    const { seen, doses } = await read(text, { dose, where });
    expect([seen, doses]).toEqual([
      [
        {
          conc: [
            [1, 2],
            [2, 3],
          ],
        },
      ],
      [[[0, 5]]],
    ]);
  });

  test("stay when `where` chooses a kind of sample and every row has a signal", async () => {
    const text = "t,amt,conc,kind,u | 0,5,.,dose,1 | 1,.,2,blood,1 | 1,.,90,urine,1 | 2,.,3,blood,1 | 2,.,4,blood.,2";
    const { doses, said } = await read(text, { dose, signal: { u: "u" }, where: { kind: "blood" } });
    expect(doses).toEqual([[[0, 5]]]);
    expect(said).toMatch(/"blood\." in column 4 .* nearly/);
  });

  test("repeat by ADDL and II, after a measurement at the same time", async () => {
    const { doses, trajectories } = await read("t,amt,addl,ii,conc | 0,5,2,12,. | 24,.,.,.,1", { dose });
    expect(doses).toEqual([
      [
        [0, 5],
        [12, 5],
        [24, 5],
      ],
    ]);
    expect([...trajectories[0].observed[0].applied]).toEqual([2]);
  });

  test.each([
    ["t,amt,rate,conc | 0,5,2,. | 1,.,.,1", /line 2, column 3 .*an infusion/],
    ["t,amt,ss,conc | 0,5,1,. | 1,.,.,1", /a steady state/],
    ["t,amt,cmt,conc | 0,5,1,. | 1,5,2,. | 2,.,2,1", /different compartments/],
    ["t,amt,evid,conc | 0,5,1,. | 1,5,4,. | 2,.,0,1", /resets the states/],
    ["t,amt,conc | -1,5,. | 1,.,1", /before the model's start/],
    ["t,amt,conc | .,5,. | 1,.,1", /the dose has no time/],
    ["id,t,amt,conc | 1,0,5,. | 1,1,.,1 | 2,0,5,. | 2,2,.,1", /several trajectories.*`group`/],
  ])("in %s are refused", async (text, message) => {
    await expect(read(text, { dose })).rejects.toThrow(message);
  });

  test("on every row are probably a start", async () => {
    expect((await read("t,amt,conc | 0,5,0 | 1,5,1 | 2,5,2", { dose })).said).toMatch(/"gut\(0\)=amt"/);
  });
});

describe("signals", () => {
  const text = "u,conc | 1,10 | 1,11 | NA,12 | 3,13 | 4,14";
  const options = { signal: { u: "u" }, interval: 0.1 };
  const step = (t: number, value: number) => ({ t, signals: [{ param: 1, value }] });

  test("hold until they change, and act before a measurement at their time", async () => {
    const [{ schedule, observed, params }] = (await read(text, options)).trajectories;
    expect(schedule).toEqual([step(0, 1), step(0.3, 3), step(0.4, 4)]);
    expect([[...observed[0].applied], params]).toEqual([[1, 1, 1, 2, 3], {}]);
  });

  test("from before `from` hold at the start", async () => {
    const { trajectories, seen } = await read(text, { ...options, from: 0.2, to: 0.3 });
    expect([trajectories[0].schedule, seen]).toEqual([
      [step(0.2, 1), step(0.3, 3)],
      [
        {
          conc: [
            [0.2, 12],
            [0.3, 13],
          ],
        },
      ],
    ]);
  });

  test("are those of one trajectory when `where` chooses among mingled ones", async () => {
    const mingled = "Tank,t,u,conc | a,0,1,5 | b,0,7,6 | a,1,2,5 | b,1,8,6";
    const { trajectories } = await read(mingled, { signal: { u: "u" }, where: { tank: "a" } });
    expect(trajectories[0].schedule).toEqual([step(0, 1), step(1, 2)]);
    await expect(read("t,u,conc | 0,1,5 | 0,7, | 1,2,5 | 1,8, | 2,3,4 | 2,9,", { signal: { u: "u" } })).rejects.toThrow(
      /two values at most of its times/,
    );
  });

  test("are read without measurements", async () => {
    const { trajectories } = await readInputs(files("t,volts,weight | 0,1,3 | 2,5,3"), model, { signal: { U: 2 } });
    expect(trajectories).toMatchObject([{ schedule: [step(0, 1), step(2, 5)], params: { weight: 3 } }]);
    await expect(readInputs(files("t,u | 0,1 | 1,2 | 0,3 | 1,4"), model, { signal: { u: 2 } })).rejects.toThrow(
      /line 4.*starts again/,
    );
    await expect(readInputs(files("t,u | 0,1"), model, { signal: { gut: 2 } })).rejects.toThrow(
      /"gut", which is no parameter/,
    );
  });
});
