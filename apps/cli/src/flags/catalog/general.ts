import { repeated, single, toggle } from "../flag-spec.js";
import { assignments, finite, integerFrom, nonEmpty } from "../values.js";

export const generalFlags = {
  from: single("T0", finite, "start time (default: the model's)"),
  to: single("T1", finite, "end time (default: the model's)"),
  set: repeated("NAME=VALUE", assignments("NAME=VALUE", finite), "a start value or a parameter; repeatable"),
  seed: single("N", integerFrom(0), "seed of all random choices (default: 0)"),
  out: single("F", nonEmpty, "write the result to this file"),
  json: toggle("print one JSON object on standard output"),
  report: single("F.html", nonEmpty, "also write a page of plots that works offline"),
  model: single("MODEL", nonEmpty, "the model: an .ode file, a JavaScript module or a built-in name"),
};
