import { describe, expect, test } from "vitest";
import { measure, model } from "./measurements.fixture.js";
import { readMeasurements } from "./read-measurements.js";

const table = (header: string, rows: (number | string)[][]) => [header, ...rows.map((row) => row.join(","))].join("\n");
const curve = (times: number[], height: number) => times.map((t) => [t, height * Math.exp(-t / 9), t]);
const steps = [0, 1, 2, 3, 4, 5, 6, 7];

describe("columns", () => {
  const text = "Year,Lynx,Hare\n1900,4,30\n1901,6,47";

  test("go by name in any case, or by position", async () => {
    const { rows, notes } = await measure(text, { columns: { PREY: "hare", pred: "2" } });
    expect(rows).toEqual([
      [1900, 30, 4],
      [1901, 47, 6],
    ]);
    expect(notes).toMatch(/the time is column 1 \("Year"\)/);
  });

  test("that are given win over the header", async () => {
    const { rows } = await measure("t,prey,pred\n0,1,2\n1,3,4", { columns: { prey: "pred", pred: "prey" } });
    expect(rows[0]).toEqual([0, 2, 1]);
  });

  test.each<[Record<string, string | number>, RegExp]>([
    [{ prey: "Hare" }, /no column for the state pred .*1 "Year", 2 "Lynx", 3 "Hare".*pred=COLUMN/],
    [{ prey: "Hares", pred: 2 }, /Did you mean "Hare"/],
    [{ preyy: 3 }, /"preyy", which the model does not have. Did you mean "prey"/],
    [{ prey: 4, pred: 2 }, /asks for column "4"/],
    [{ prey: 2, pred: "lynx" }, /would be both prey and pred/],
  ])("%o is refused", async (columns, message) => {
    await expect(measure(text, { columns })).rejects.toThrow(message);
  });

  test("a state whose column is empty is named", async () => {
    await expect(measure("t,prey,pred\n0,,1\n1,NA,2")).rejects.toThrow(/column 2 \("prey"\): the column has no values/);
  });
});

describe("rows", () => {
  test("with missing cells are left out and counted", async () => {
    const text =
      "t,prey,pred,wind\n0,1,1,\n1,,1,1\n2,NA,1,1\n3,1,#DIV/0!,1\n#N/A,1,1,1\n5,-999.0,1,1\n6,bdl,1,1\n7,2,2,x";
    const { rows, notes } = await measure(text, { missing: "-999, BDL" });
    expect(rows).toEqual([
      [0, 1, 1],
      [7, 2, 2],
    ]);
    expect(notes).toMatch(/left out 6 rows with a missing cell \(lines 3, 4, 5, …\)/);
    expect(notes).toMatch(/2 of 8 rows used, in 1 trajectory/);
  });

  test("outside the window are left out and counted", async () => {
    const { rows, notes } = await measure(table("t,prey,pred", curve(steps, 1)), { from: 2, to: 4 });
    expect(rows).toEqual(curve([2, 3, 4], 1));
    expect(notes).toMatch(/left out 5 rows outside/);
    await expect(measure(table("t,prey,pred", curve(steps, 1)), { from: 9 })).rejects.toThrow(/8 rows outside/);
    await expect(measure("", { from: 4, to: 2 })).rejects.toThrow(/`from` \(4\) must be less/);
  });

  test("with the same time are averaged", async () => {
    const { rows, notes } = await measure("t,prey,pred\n0,1,0.1\n0,2,0.1\n0,6,0.1\n1,5,5");
    expect(rows).toEqual([
      [0, 3, 0.1],
      [1, 5, 5],
    ]);
    expect(notes).toMatch(/2 rows with a repeated time/);
  });

  test.each([
    ["reversed", steps.toReversed()],
    ["shuffled", [3, 0, 6, 7, 1, 5, 2, 4]],
    ["in two passes", [0, 2, 4, 6, 1, 3, 5, 7]],
    ["listed twice", [...steps, ...steps]],
  ])("of one curve, %s, are sorted", async (_, times) => {
    const { trajectories, notes } = await measure(table("t,prey,pred", curve(times, 1)));
    expect(trajectories).toEqual([curve(steps, 1)]);
    expect(notes).toMatch(/sorted by time/);
  });
});

describe("several trajectories", () => {
  const low = curve(steps, 1).map((row) => ["a", 10, ...row]);
  const high = curve(steps, 5).map((row) => ["b", 20, ...row]);
  const later = curve(
    steps.map((t) => t + 0.5),
    5,
  ).map((row) => ["b", 20, ...row]);
  const mingle = (other: typeof low) => low.flatMap((row, i) => [row, other[i]]);

  test("are split by `group`, each with its parameters", async () => {
    const { series, trajectories } = await measure(table("Who,Dose,t,prey,pred", mingle(high)), { group: "who" });
    expect(trajectories).toEqual([curve(steps, 1), curve(steps, 5)]);
    expect(series.map(({ name, params }) => [name, params])).toEqual([
      ["f.csv: a", { dose: 10 }],
      ["f.csv: b", { dose: 20 }],
    ]);
  });

  test("come from several files, whatever their dialects", async () => {
    const files = [
      { name: "a", data: "t,prey,pred\n0,1,2\n1,3,4" },
      { name: "b", data: "pred;prey;t\n6,5;5;0\n8;7;1" },
    ];
    const { series } = await readMeasurements(files, model);
    expect(series.map(({ name, y }) => [name, ...y])).toEqual([
      ["a", 1, 2, 3, 4],
      ["b", 5, 6.5, 7, 8],
    ]);
  });

  test.each([
    ["one after another", [...low, ...high], /line 10, column 3 .*starts again.*column 1 \("Subject"\).*`group`/],
    ["at different times", [...low, ...later], /line 10.*`group`/],
    ["sorted by time", mingle(high), /line 3.*column 1 \("Subject"\).*`group`/],
    ["sorted by their different times", mingle(later), /column 1 \("Subject"\).*`group`/],
  ])("%s are not merged unasked", async (_, rows, message) => {
    const text = table("Subject,mass,t,prey,pred", rows);
    await expect(measure(text)).rejects.toThrow(message);
    expect((await measure(text, { group: "none" })).series).toHaveLength(1);
  });

  test("with no label are not merged either", async () => {
    await expect(measure(table("t,prey,pred", [...curve(steps, 1), ...curve(steps, 2)]))).rejects.toThrow(/`group`/);
  });

  test("a group of one row is left out and counted, and one called Total is kept", async () => {
    const { series, notes } = await measure("g,t,prey,pred\na,0,1,1\nTotal,0,1,1\nTotal,1,2,2", { group: 1 });
    expect(series.map(({ name }) => name)).toEqual(["f.csv: Total"]);
    expect(notes).toMatch(/left out 1 row from trajectories with only one time/);
  });
});

describe("a parameter's column", () => {
  test("may be filled on one row, even one that is left out", async () => {
    expect((await measure("t,prey,pred,dose\n0,,,4\n1,1,1,\n2,2,2,")).series[0].params).toEqual({ dose: 4 });
  });

  test("must not change within a trajectory, unless it is switched off", async () => {
    const text = "t,prey,pred,dose\n0,1,1,4\n1,2,2,5";
    await expect(measure(text)).rejects.toThrow(/line 3, column 4 .*changes from 4 to 5.*dose=none/);
    expect((await measure(text, { columns: { dose: "none" } })).series[0].params).toBeUndefined();
  });

  test("must have a value for each trajectory", async () => {
    const text = "g,t,prey,pred,dose\na,0,1,1,4\na,1,2,2,4\nb,0,1,1,\nb,1,2,2,";
    await expect(measure(text, { group: "g" })).rejects.toThrow(/line 4, column 5 .*"b" has no value/);
  });
});
