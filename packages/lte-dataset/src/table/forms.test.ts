import { describe, expect, test } from "vitest";
import { measure } from "../measurements/measurements.fixture.js";
import type { MeasurementOptions } from "../measurements/read-measurements.js";
import { workbook } from "./workbook.fixture.js";

const rows = [
  [0, 1.5, -2],
  [0.5, 1250, 0.25],
  [2, 3.125, 4],
];
const body = "0,1.5,-2\n0.5,1250,0.25\n2,3.125,4\n";
const clean = `t,prey,pred\n${body}`;
const spaced = body.replaceAll(",", " ");
const german = "t;prey;pred\n0;1,5;-2\n0,5;1250;0,25\n2;3,125;4\n";
const byPosition = { columns: { t: 1, prey: 2, pred: "3" } };
const bytes = (text: string, encoding: BufferEncoding) => new Uint8Array(Buffer.from(text, encoding));
const eachLine = (text: string, change: (line: string, i: number) => string) =>
  text.trimEnd().split("\n").map(change).join("\n");

const forms: Record<string, string | Uint8Array | [string | Uint8Array, MeasurementOptions]> = {
  commas: clean,
  semicolons: clean.replaceAll(",", ";"),
  tabs: clean.replaceAll(",", "\t"),
  bars: clean.replaceAll(",", "|"),
  "a delimiter that is given": [clean.replaceAll(",", "~"), { delimiter: "~" }],
  "runs of spaces": "  t    prey  pred \n  0    1.5   -2 \n  0.5  1250  0.25\n  2    3.125 4\n",
  "tabs that align": "t\t\tprey\tpred\n0\t\t1.5\t-2\n0.5\t1250\t0.25\n2\t\t3.125\t4\n",
  "spaces after commas": clean.replaceAll(",", ", "),
  "spaces before quotes": '"t", "note", "prey", "pred"\n0, "a, b", 1.5, -2\n0.5, "", 1250, 0.25\n2, "c", 3.125, 4',
  "a delimiter at each line's end": clean.replaceAll("\n", ",\n"),
  "decimal commas and semicolons": german,
  "decimal commas and tabs": german.replaceAll(";", "\t"),
  "decimal commas and spaces": german.replaceAll(";", " "),
  "decimal commas in quotes": 't,prey,pred\n0,"1,5",-2\n"0,5",1250,"0,25"\n2,"3,125",4\n',
  "decimal commas with no header": [german.slice(12), byPosition],
  "thousands commas": clean.replace("1250", '"1,250"'),
  "thousands points": german.replace("1250", "1.250,0"),
  "thousands points that are declared": [german.replace("1250", "1.250"), { decimal: "," }],
  "thousands spaces": german.replace("1250", "1\u202f250"),
  "a typographic minus": clean.replace("-", "−"),
  "Fortran exponents": "t prey pred\n0.0D+00 0.15D+01 -2.d0\n5.0d-1 1.25D3 .25E+000\n2.0Q0 0.3125+001 +4\n",
  "UTF-8": bytes(clean, "utf8"),
  "UTF-8 with a mark": bytes(`\ufeff${clean}`, "utf8"),
  "UTF-16": bytes(`\ufeff${clean}`, "utf16le"),
  "UTF-16 with no mark": bytes(clean, "utf16le"),
  "UTF-16, big-endian": new Uint8Array(Buffer.from(`\ufeff${clean}`, "utf16le").swap16()),
  "Windows-1252": [bytes(`t,M\xe4use \x80,pred\n${body}`, "latin1"), { columns: { prey: "mäuse €" } }],
  "an encoding that is given": [
    bytes(`t,\xff,pred\n${body}`, "latin1"),
    { encoding: "cp1251", columns: { prey: "я" } },
  ],
  CRLF: clean.replaceAll("\n", "\r\n"),
  CR: clean.replaceAll("\n", "\r"),
  "mixed line ends and no last one": "t,prey,pred\r\n0,1.5,-2\n0.5,1250,0.25\r2,3.125,4",
  comments: `# 3 rows, 5" nets\n% a\nt,prey,pred\n0,1.5,-2\n// b,"c\n0.5,1250,0.25\n2,3.125,4\n# end`,
  "two thousand comments": `${"# x\n".repeat(2000)}${clean}`,
  "comments after the numbers": `t prey pred\n${spaced.replace("-2", "-2 # 1 lost")}`,
  "a header in a comment": `# Counted weekly\n# t prey pred\n${spaced}`,
  "a header in a comment, over tabs": `% t prey pred\n${body.replaceAll(",", "\t")}`,
  "a comment with too few names": [`%prey pred\n${spaced}`, byPosition],
  "a title": `"Counts, 2024\n\n${clean}`,
  "a title as wide as the table": `Counts,,\n,,\n${clean}`,
  "a title of three words": `Counts by week\nt prey pred\n${spaced}`,
  "export details": `Exported,2024-01-05\nRate,100,\nChannels,2\n${clean}`,
  "a row of units": `t,prey,pred\ns,kg,1\n${body}`,
  "units in brackets": `Time (s),prey [kg],pred(kg)\n${body}`,
  "units in brackets, between spaces": `Time (s)  prey [kg]  pred\n${spaced}`,
  "a header of two rows": `When,Animals,Animals\n${clean}`,
  "a header that is pointed out": [`t,pred,prey\n${clean}`, { header: 2 }],
  "a sep= row": `sep=:\n${clean.replaceAll(",", ":")}`,
  "empty rows": "\nt,prey,pred\n\n0,1.5,-2\n  \n,,\n0.5,1250,0.25\n2,3.125,4\n,,\n\n",
  "a header that is repeated": clean.replace("2,3.125", "t,prey,pred\n2,3.125"),
  "totals and a source": `${clean}Total,1254.625,2.25\nSource: our own counts\n`,
  "totals under a column of labels": `site,t,prey,pred\n${eachLine(body, (line) => `a,${line}`)}\nSum,2.5,1254,2`,
  "quoted cells": eachLine(clean, (line) => `"${line.replaceAll(",", '","')}"`),
  "a line break in a quoted cell": eachLine(clean, (line) => `${line},"a\n""b"""`),
  "names in other letter cases": `T,PREY,Pred\n${body}`,
  "no header": [body, byPosition],
  "columns in another order, and one more": "pred,who,prey,t\n-2,A B,1.5,0\n0.25,C,1250,0.5\n4,D,3.125,2",
  "R's write.csv": eachLine(clean, (line, i) => `"${i || ""}",${line}`),
  "R's write.table": `"t" "prey" "pred"\n${eachLine(spaced, (line, i) => `"row ${i}" ${line}`)}`,
  "R's write.table with commas": `"t","prey","pred"\n${eachLine(body, (line, i) => `"${i + 7}",${line}`)}`,
  "R's print": `  t prey pred\n${eachLine(spaced, (line, i) => `${i + 1} ${line}`)}`,
  "pandas' numbered columns": [
    `,0,1,2\n${eachLine(body, (line, i) => `${i},${line}`)}`,
    { columns: { t: 2, prey: 3, pred: 4 } },
  ],
  "unsorted rows": "t,prey,pred\n2,3.125,4\n0,1.5,-2\n0.5,1250,0.25\n",
  "a quoted cell with a line like a comment":
    'note,t,prey,pred\n"a\n# b",0,1.5,-2\n"""c\n%d\n\ne",0.5,1250,0.25\n# 5" pipe\n,2,3.125,4\n',
  "a header of two lines in quotes": clean.replace("t,", '"t\n(s)",'),
  "a unit after each number": "t,prey,pred\n0,1.5 °C,-2\n0.5,1250 °C,0.25\n2,3.125 °C,4\n",
  "results below": `${clean}\nResults\n\nWell,Slope,Fit\nA1,2.5,0.9\nA2,3.5,0.8\n`,
  "a longer and wider table of numbers below": `${clean},,\nn,a,b,c\n${"1,2,3,4\n".repeat(40)}`,
  "a longer table above": `Well,Volume\n${"A1,200\n".repeat(9)}\n${clean}`,
  xlsx: workbook({ Data: [["t", "prey", "pred"], ...rows] }),
  "xlsx with a title, a margin and a sheet of notes": workbook({
    Notes: [["Counted by eye"]],
    Data: [["Counts"], [], ...[["t", "prey", "pred"], ...rows].map((row) => [null, ...row])],
  }),
  "xlsx with numbers typed as text": workbook({ Data: [["t", "prey", "pred"], [0, "1,5", -2], ...rows.slice(1)] }),
  "xlsx with a sheet that is chosen": [workbook({ A: [[1]], B: [["t", "prey", "pred"], ...rows] }), { sheet: "b" }],
};

describe("an ordinary file gives the same samples as a clean one", () => {
  test.each(Object.entries(forms))("%s", async (_, form) => {
    const [data, options] = Array.isArray(form) ? form : [form];
    expect((await measure(data, options)).trajectories).toEqual([rows]);
  });
});

describe("a file that is ambiguous or damaged is refused, with the place and the remedy", () => {
  test.each<[string, string | Uint8Array, RegExp, MeasurementOptions?]>([
    ["a comma before three digits", "t;prey;pred\n0;1;2\n1;1,250;2", /line 3, column 2 \("prey"\): "1,250".*`decimal`/],
    ["a point among decimal commas", german.replace("1250", "1.250"), /line 3, column 2.*`decimal`/],
    ["a point against `decimal`", clean, /line 3, column 1.*"0.5".*`decimal`/, { decimal: "," }],
    ["decimal commas without quotes", "t,prey,pred\n1,1,5,2\n2,2,5,3\n3,4,5,1", /line 1: .*3 names over 4 columns/],
    ["one decimal comma without quotes", `${clean}3,1,5,2\n4,1,1`, /line 5, column 4: .*4 cells/],
    ["a word in the first row", clean.replace("1.5", "ca. 1.5"), /line 2, column 2.*not a finite number.*`missing`/],
    ["words in the first row", clean.replace("1.5,-2", "<LOD,<LOD"), /line 2, column 2/],
    ["infinity", clean.replace("1250", "1e999"), /line 3, column 2/],
    ["hexadecimal", clean.replace("1250", "0x10"), /line 3, column 2/],
    ["an open quote", clean.replace("1250", '"1250'), /line 3: a quoted cell/],
    ["a bad cell after a quoted line break", 't,prey,pred,note\n0,1,1,"a\nb"\n#\n1,x,1,c\n2,1,1,d', /line 5, column 2/],
    ["a name used twice", "t,prey,pred,prey\n0,1,2,3\n1,1,2,3", /line 1: column 2 .* and column 4 .*`columns`/],
    ["T beside time", "time,T,prey,pred\n0,1,2,3\n1,1,2,3", /could both be the time.*`columns`/],
    ["no header", body, /no column for the time t or the states prey, pred.*`columns`, such as t=1,prey=2,pred=3/],
    ["two names over three columns", `%prey pred\n${spaced}`, /no column for the time t or the states/],
    ["numbered rows that are not R's", "t prey pred\n0 5 1 2\n0 6 1 2", /4 columns without names/],
    ["an empty file", "", /f.csv: the file is empty/],
    ["a header alone", "t,prey,pred\n", /no row of numbers/],
    ["words between two runs of data", `${clean}\nRun 2\n3,1,1\n4,1,1`, /line 6, column 1/],
    ["two units in a column", "t,prey,pred\n0,1 mg,2\n1,2 g,2", /line 2, column 2/],
    ["an old workbook", new Uint8Array([0xd0, 0xcf, 0x11, 0xe0, 0]), /\.xls .*Save it as/],
    ["a truncated workbook", workbook({ A: rows }).slice(0, 200), /damaged workbook/],
    ["two sheets of numbers", workbook({ A: rows, B: rows }), /"A", "B".*`sheet`/],
    ["a sheet that is not there", workbook({ A: rows }), /`sheet` asks for "2"/, { sheet: 2 }],
    ["an unknown encoding", bytes(clean, "utf8"), /`encoding` "ebcdic"/, { encoding: "ebcdic" }],
    ["an unknown decimal mark", clean, /`decimal` must be/, { decimal: ";" }],
  ])("%s", async (_, data, message, options) => {
    await expect(measure(data, options)).rejects.toThrow(message);
  });
});

test("what is skipped or assumed is said", async () => {
  const { notes } = await measure(`Counts\n${clean.replace("1250", '"1,250"')}#3,1,1\n4,1\n5,-999,1\nMean,1,1`);
  expect(notes).toMatch(/skipped line 1 above/);
  expect(notes).toMatch(/1 row marked as a comment \(line 6\)/);
  expect(notes).toMatch(/1 row with too few cells.*\(line 7\)/);
  expect(notes).toMatch(/1 row of totals.*\(line 9\)/);
  expect(notes).toMatch(/"1,250" groups thousands/);
  expect(notes).toMatch(/-999 is read as a number/);
});

test("a short row between blanks does not shift its cells", async () => {
  const { rows: read } = await measure("t prey pred wind\n0 1 2 9\n1 3 9\n2 5 6 9");
  expect(read).toEqual([
    [0, 1, 2],
    [2, 5, 6],
  ]);
});
