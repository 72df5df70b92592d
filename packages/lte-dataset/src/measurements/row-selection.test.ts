import { describe, expect, test } from "vitest";
import { measure } from "./measurements.fixture.js";

const lines = (text: string) => text.replaceAll(" | ", "\n");
const times = [0, 1, 2, 3, 4, 5];
/** Two curves under each of two ids, told apart by the column `heading`. */
const twoCurves = (heading: string, factor: number, shift = 0) => {
  const rows = [1, 2].flatMap((id) =>
    times.flatMap((t) => [`${id},${t},${20 - t},1,p`, `${id},${t + shift},${factor * (20 - t)},1,q`]),
  );
  return [`id,t,prey,pred,${heading}`, ...rows].join("\n");
};

describe("two quantities in one column", () => {
  test.each([
    ["dvid", 1.01, 0],
    ["assay", 10, 0],
    ["assay", 10, 0.5],
  ])("told apart by %s, %d times as large and %d later, are refused", async (heading, factor, shift) => {
    const text = twoCurves(heading, factor, shift);
    await expect(measure(text, { group: "id" })).rejects.toThrow(`\`where\` ${heading}=p`);
    const { rows } = await measure(text, { group: "id", where: { [heading]: "p" } });
    expect(rows).toEqual(times.map((t) => [t, 20 - t, 1]));
  });

  test("are averaged if they are replicates, or `where` takes both", async () => {
    expect((await measure(twoCurves("tube", 1.01), { group: "id" })).rows[0]).toEqual([0, 20.1, 1]);
    expect((await measure(twoCurves("dvid", 2), { group: "id", where: { dvid: ["p", "q"] } })).rows[0]).toEqual([
      0, 30, 1,
    ]);
  });
});

test.each(["EVID", "mdv"])("rows with %s of 1 are left out and counted", async (flag) => {
  const { rows, notes } = await measure(lines(`t,prey,pred,${flag} | 0,0,0,1 | 1,4,5,0 | 2,0,0,1 | 3,6,7,.`));
  expect(rows).toEqual([
    [1, 4, 5],
    [3, 6, 7],
  ]);
  expect(notes).toMatch(`left out 2 rows that ${flag} marks as no measurement (lines 2, 4)`);
});

test("`where` skips other rows whatever they hold, and lists the values when none fits", async () => {
  const text = lines("id,t,prey,pred,dose | 1,0,1,2,4 | 1,1,3,4,4 | 2,0,BLQ,1,5 | 2,1,1,1,5");
  expect((await measure(text, { where: { id: "1.0" } })).series).toMatchObject([{ params: { dose: 4 } }]);
  await expect(measure(text, { where: { id: 3 } })).rejects.toThrow(/The column holds "1", "2"/);
});

test("a long table is joined by time, and its trajectories are not merged", async () => {
  const long = { names: "name", values: "value" };
  const text = lines("t,name,value | 0,prey,1 | 1,prey,3 | 2,prey,5 | 0,pred,2 | 2,pred,6 | 0,dose,9");
  const { rows, series, notes } = await measure(text, { long });
  expect([rows, series[0].params]).toEqual([
    [
      [0, 1, 2],
      [2, 5, 6],
    ],
    { dose: 9 },
  ]);
  expect(notes).toMatch(/1 time without all the states \(line 3\)/);
  const two = [1, 5].flatMap((k) => times.flatMap((t) => [`${t},prey,${k * (9 - t)}`, `${t},pred,${k}`]));
  await expect(measure(["t,name,value", ...two].join("\n"), { long })).rejects.toThrow(/several trajectories/);
});

test("`interval` counts each group's rows, also those with gaps, and refuses an empty line", async () => {
  const { trajectories } = await measure(lines("g,prey,pred | a,1,1 | a,,2 | a,3,3 | b,4,4 | b,5,5"), {
    interval: 2,
    group: "g",
  });
  expect(trajectories.map((rows) => rows.map(([t]) => t))).toEqual([
    [0, 4],
    [0, 2],
  ]);
  await expect(measure(lines("prey,pred | 1,1 | 2,2 | , | 3,3"), { interval: 2 })).rejects.toThrow(
    /line 4: the line is empty/,
  );
  await expect(measure("", { interval: 2, columns: { t: 1 } })).rejects.toThrow(/Leave out one/);
});

test("a state without a column gets no guess at a named one, and a pointer to fit", async () => {
  await expect(measure(lines("t,prey,height | 0,1,2 | 1,2,3"))).rejects.toThrow(/pred=COLUMN\..*deep-euler fit/);
  await expect(measure(lines("0,1,2 | 1,2,3"))).rejects.toThrow(/t=1,prey=2,pred=3/);
});
