import { type Flags, refuse } from "./catalog.js";

const ADAPTIVE_FLAGS = ["rtol", "atol", "dtMax"] as const;

/** Refuses the flags of `solve` and `ensemble` that the chosen kind of stepping would not use. */
export function checkStepping(flags: Flags): void {
  if (flags.corrector !== undefined) {
    refuse(
      flags,
      ADAPTIVE_FLAGS,
      "controls adaptive steps, but --corrector takes fixed ones. Leave out one of the two",
    );
  } else {
    refuse(flags, ["guard"], "watches a corrector, so it needs --corrector");
    if (flags.backend === "onnxruntime" || flags.backend === "tfjs") {
      refuse(flags, ["backend"], `${flags.backend} runs a network, so it needs --corrector`);
    }
  }
  if (flags.step !== undefined) {
    refuse(flags, ADAPTIVE_FLAGS, "controls adaptive steps, but --step takes fixed ones. Leave out one of the two");
  }
}
