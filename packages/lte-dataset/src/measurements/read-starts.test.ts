import { expect, test } from "vitest";
import { model } from "./measurements.fixture.js";
import { readStarts, type StartsOptions } from "./read-starts.js";

const read = (data: string, options?: StartsOptions) => readStarts({ name: "f.csv", data }, model, options);

test("members keep the file's order, under the model's names", async () => {
  const { names, values, count, notes } = await read("id;DOSE;Prey;site\n1;0,5;9;a\n2;0,25;3;b\n3;0,25;3;b");
  expect({ names, count }).toEqual({ names: ["dose", "prey"], count: 3 });
  expect([...values]).toEqual([0.5, 9, 0.25, 3, 0.25, 3]);
  expect(notes).toEqual(['f.csv: not used: column 1 ("id"), column 4 ("site").']);
});

test("one member is enough, and `columns` stands in for a header", async () => {
  expect(await read("1 2 3", { columns: { pred: 3 } })).toMatchObject({ names: ["pred"], values: Float64Array.of(3) });
});

test("dashes under the header are units, not a member", async () => {
  expect(await read("prey,pred\n-,-\n1,2")).toMatchObject({
    count: 1,
    notes: [expect.stringMatching(/skipped line 2/)],
  });
});

test.each([
  ["prey,pred\n1,2\n3,", /line 3, column 2 \("pred"\): pred is missing/],
  ["prey,pred\n1,NA\n3,4", /line 2, column 2/],
  ["prey pred\n1 2\n3\n5 6", /line 3/],
  ["prey,pred\n1,2\nabc,def", /line 3/],
  ["prey,pred,dos\n1,2,3", /line 1, column 3 \("dos"\): .*Did you mean "dose"/],
  ["prey,wolves\n1,2", /column 2 \("wolves"\): the model has no state or parameter/],
  ["1,2\n3,4", /no column for any state or parameter.*prey=1,pred=2/],
])("%j is refused", async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});
