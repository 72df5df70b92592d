import { describe, expect, test, vi } from "vitest";
import { workbook } from "../table/workbook.fixture.js";
import { measure, model } from "./measurements.fixture.js";
import { type MeasurementOptions, readMeasurements } from "./read-measurements.js";

const file = (times: string[]) => ["t;prey;pred", ...times.map((time) => `${time};1;2`)].join("\n");
const timesOf = async (data: string | Uint8Array, options: MeasurementOptions) =>
  (await measure(data, options)).rows.map(([t]) => t);

test.each<[string, string, string, number, string?]>([
  ["2024-02-28", "2024-03-01", "day", 2],
  ["2024/2/28", "2024/3/1", "hours", 48],
  ["28.02.2024", "01.03.2024", "d", 2],
  ["28/02/2024", "01/03/2024", "d", 2],
  ["2/28/2024", "3/1/2024", "d", 2],
  ["01/02/2024", "01/03/2024", "d", 29, "dmy"],
  ["01/02/2024", "01/03/2024", "d", 1, "mdy"],
  ["31/12/99", "07/01/00", "week", 1, "dmy"],
  ["28 Feb 2024", "1-Mar-24", "d", 2],
  ["February 28, 2024", "Mar 1, 2024", "d", 2],
  ["2024-01", "2024-02", "d", 31],
  ["20240228", "20240301", "d", 2],
  ["1900-01-01", "1904-01-02", "year", 4],
  ["2024-03-31 01:30", "2024-03-31 03:00", "min", 90],
  ["2024-03-31T01:30:00+01:00", "2024-03-31T03:00:00+02:00", "min", 30],
  ["2024-03-31T00:00:00Z", "2024-03-30T20:00:00-0500", "h", 1],
  ["2024-01-01 00:00:00", "2024-01-01 00:00:00.000001", "s", 1e-6],
  ["1/31/2024 12:15 AM", "1/31/2024 12:45 PM", "h", 12.5],
  ["09:59:59,5", "10:00:01", "ms", 1500],
  ["01:30", "02:00", "min", 30, "h:m"],
  ["01:30", "02:00", "min", 0.5, "m:s"],
  ["01:30.5", "02:00.0", "s", 29.5],
])("from %s to %s, in %s, is %d", async (start, end, timeUnit, elapsed, timeFormat) => {
  expect(await timesOf(file([start, end]), { timeUnit, timeFormat })).toEqual([0, elapsed]);
});

test.each<[string[], MeasurementOptions, RegExp]>([
  [["2024-01-01", "2024-01-02"], {}, /line 2, column 1 .*`timeUnit`/],
  [["20240131", "20240201"], {}, /`timeUnit`.*`timeFormat` to "number"/],
  [["2024-01-01", "2024-01-02"], { timeUnit: "month" }, /`timeUnit` must be one of/],
  [["01/02/2024", "01/03/2024"], { timeUnit: "d" }, /line 2, column 1 .*`timeFormat` to "dmy" or "mdy"/],
  [["13/02/2024", "02/14/2024"], { timeUnit: "d" }, /line 3.*order of the others/],
  [["2023-02-28", "2023-02-29"], { timeUnit: "d" }, /line 3.*no day of the calendar/],
  [["2024-01-01", "soon", "2024-01-03"], { timeUnit: "d" }, /line 3.*not a date/],
  [["2024-01-01T00:00Z", "2024-01-01T01:00"], { timeUnit: "h" }, /line 3.*unlike the dates with a time zone/],
  [["01:30", "02:00"], { timeUnit: "min" }, /line 2.*`timeFormat` to "h:m" or "m:s"/],
  [["23:59:00", "00:01:00"], { timeUnit: "min" }, /line 3.*next day/],
  [["00:00:00", "12:00:00", "23:00:00", "06:00:00"], { timeUnit: "h" }, /line 5.*next day/],
])("%j with %j is refused", async (times, options, message) => {
  await expect(measure(file(times), options)).rejects.toThrow(message);
});

test("dates that lost their format are not taken for the unit asked", async () => {
  await expect(measure("date,prey,pred\n45000,1,2\n45001,1,2", { timeUnit: "h" })).rejects.toThrow(
    /line 2.*plain numbers/,
  );
});

test("eight digits can be declared a number", async () => {
  expect(await timesOf(file(["20240131", "20240201"]), { timeFormat: "number" })).toEqual([20240131, 20240201]);
});

test.each([
  ["a header of its own", "date,time,prey,pred\n2024-01-01,23:00,1,2\n2024-01-02,01:00,1,2"],
  ["only a blank before it", "t prey pred\n2024-01-01 23:00:00 1 2\n2024-01-02 01:00:00 1 2"],
])("a time of day with %s is joined to its date", async (_, text) => {
  expect(await timesOf(text, { timeUnit: "h" })).toEqual([0, 2]);
});

test("a workbook's dates and durations are read to the millisecond", async () => {
  const sheet = (...days: number[]) =>
    workbook({ A: [["t", "prey", "pred"], ...days.map((date) => [{ date }, 1, 2])] });
  const options = { timeUnit: "min" };
  expect(await timesOf(sheet(45000, 45000.0069444444, 45001), options)).toEqual([0, 10, 1440]);
  expect(await timesOf(sheet(0.5, 0.75, 1.5), options)).toEqual([0, 360, 1440]);
});

test("files share one origin, which the window does not move", async () => {
  const files = [
    { name: "a", data: file(["2024-01-05", "2024-01-06"]) },
    { name: "b", data: file(["2024-01-01", "2024-01-02", "2024-01-03"]) },
  ];
  const { series, notes } = await readMeasurements(files, model, { timeUnit: "day", from: 1 });
  expect(series.map(({ t }) => [...t])).toEqual([
    [4, 5],
    [1, 2],
  ]);
  expect(notes[0]).toBe("t = 0 is 2024-01-01, and its unit is day.");
  const mixed = [files[0], { name: "c", data: file(["0", "1"]) }];
  await expect(readMeasurements(mixed, model, { timeUnit: "day" })).rejects.toThrow(
    /a has dates .* c has plain numbers/,
  );
});

describe("a workbook's times are read as they were saved", () => {
  const sheet = (dates: (number | string)[], from1904 = false) =>
    workbook({ A: [["t", "prey", "pred"], ...dates.map((date) => [{ date }, 1, 2])] }, from1904);
  const steps = [0, 1, 2, 3, 4, 5, 6, 7];

  test.each([
    ["10 ms after a date", 45123.25, 10, 17],
    ["0.1 ms after a date, in 15 digits", 45123.25, 0.1, 15],
    ["0.002 ms", 0, 0.002, 16],
  ])("in steps of %s", async (_, start, ms, digits) => {
    const times = await timesOf(sheet(steps.map((i) => Number((start + (i * ms) / 864e5).toPrecision(digits)))), {
      timeUnit: "ms",
    });
    expect(times).toEqual(steps.map((i) => expect.closeTo(i * ms, 9)));
  });

  test("from 1904, with the clock in a column of its own", async () => {
    const rows = [0, 1, 2].map((i) => [{ date: 40000 + (i >> 1) }, { date: 0.25 + (i % 2) / 2 }, 1, 2]);
    const { rows: read, notes } = await measure(workbook({ A: [["date", "clock", "prey", "pred"], ...rows] }, true), {
      timeUnit: "h",
    });
    expect(read.map(([t]) => t)).toEqual([0, 12, 24]);
    expect(notes).toMatch("t = 0 is 2013-07-07 06:00:00");
  });

  test("as ISO text, through the night when the machine's clocks change", async () => {
    vi.stubEnv("TZ", "America/New_York");
    const night = sheet([1, 2, 3].map((hour) => `2023-03-12T0${hour}:15:00`));
    expect(await timesOf(night, { timeUnit: "h" }).finally(vi.unstubAllEnvs)).toEqual([0, 1, 2]);
    expect(await timesOf(sheet(["00:05:00", "00:07:30"]), { timeUnit: "min" })).toEqual([0, 2.5]);
  });
});

test("times with units are read in their own, or converted, and never shifted", async () => {
  expect(await timesOf(file(["5s", "1,5e1 s", "30 sec"]), {})).toEqual([5, 15, 30]);
  expect(await timesOf(file(["0", "30 min", "1 h 30 min", "2d"]), { timeUnit: "h" })).toEqual([0, 0.5, 1.5, 48]);
  await expect(timesOf(file(["30 min", "1 h"]), {})).rejects.toThrow(/line 3.*`timeUnit`/);
  await expect(timesOf(file(["30 min", "45"]), {})).rejects.toThrow(/line 3.*lacks a unit/);
});
