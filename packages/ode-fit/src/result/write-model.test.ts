import { configure } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { writeModel } from "./write-model.js";

const written = (text: string, set: Record<string, number>, t0?: number) =>
  writeModel(configure(parseModel(text), { set, t0 }));

test("changes only the declarations", () => {
  const text = "# k=9 was a guess\nx'=-k*x+kk\npar kk=2, K = 1.0e0 # per hour\nx(0)=3\ndone\n";
  expect(written(text, { k: 0.25, x: -1e-7 })).toBe(text.replace("1.0e0", "0.25").replace("=3", "=-1e-7"));
});

test("adds what the file leaves to a default, before its end", () => {
  expect(written("x'=-x\ndone\nnotes", { x: 2 }, 1900)).toBe("x'=-x\ninit x=2\n@ t0=1900\ndone\nnotes");
  expect(written("x'=-x", { x: 2 })).toBe("x'=-x\ninit x=2\n");
});

test("pins a start that is a formula of a changed parameter", () => {
  expect(parseModel(written("x'=-k*x\npar k=2\ninit x=3 * k", { k: 5 })).y0[0]).toBe(6);
});

test("sets one member of an array of starts", () => {
  expect([...parseModel(written("u[1..2]'=-u[j]\ninit u[1..2]=1", { u2: 4 })).y0]).toEqual([1, 4]);
});
