import { join } from "node:path";
import type { Contender } from "./contender.js";
import { peerFile } from "./installed-peers.js";
import { buildProgram, startProcess } from "./line-process.js";

export const HAND_WRITTEN = "hand-written AVX2 C";
const WAYS = [2, 3, 4, 6, 8];

/** RK4 for Lotka–Volterra, whose setting is the number of steps. It needs a processor with AVX2. */
export function startHandWritten(folder: string): Contender[] {
  return WAYS.map((ways) => {
    const program = join(folder, `hand-written-${ways}`);
    buildProgram(program, [`-DWAYS=${ways}`, peerFile("lotka-volterra-rk4.c")]);
    const { ask, close } = startProcess(program, []);
    return {
      variant: { package: HAND_WRITTEN, name: `${ways} vectors at a time`, fixedOrder: 4 },
      close,
      run: ({ batch, setting, seconds }) =>
        ask([batch.starts.length, batch.t1, setting, seconds, ...batch.starts.flat()].join(" ")),
    };
  });
}
