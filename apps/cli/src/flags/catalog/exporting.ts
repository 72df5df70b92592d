import { single } from "../flag-spec.js";

export const exportingFlags = {
  name: single("NAME", String, "the C function is NAME_advance (default: the model's name)"),
};
