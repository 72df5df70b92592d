import { choice, count, repeated, single, toggle } from "../flag-spec.js";
import { assignments, distribution, grid, integerFrom, nonEmpty, shard } from "../values.js";

export const membersFlags = {
  vary: repeated(
    "NAME=LO..HI",
    assignments("NAME=LO..HI", distribution),
    "a range of starts or of a parameter, or NAME=normal(MEAN,SD), lognormal(MEDIAN,SIGMA) or loguniform(LO,HI); repeatable",
  ),
  count: single("N", count, "number of members to draw from --vary, at each point of any --grid"),
  design: choice(["random", "sobol"], "how to draw: Sobol points fill the space more evenly (default: random)"),
  grid: repeated(
    "NAME=LO..HI:N",
    assignments("NAME=LO..HI:N", grid),
    "N equally spaced values, with both ends; several grids multiply",
  ),
  sensitivity: toggle("Sobol indices of each result for each --vary; draws Sobol points unless --design is given"),
  starts: single("F.csv", nonEmpty, "a table of members, whose header names states and parameters"),
  shard: single("I/N", shard, "solve only part I of N, counted from 1"),
  audit: single("N", integerFrom(0), "members to solve again accurately, to measure the error; 0 for none"),
};
