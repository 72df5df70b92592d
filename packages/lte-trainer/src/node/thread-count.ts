import { availableParallelism } from "node:os";
import { InputError } from "@deep-euler/ode-core";
import { MAX_THREADS } from "../limits.js";

export function threadCount(threads = Math.min(availableParallelism(), MAX_THREADS)): number {
  if (Number.isInteger(threads) && threads >= 1 && threads <= MAX_THREADS) return threads;
  throw new InputError(`\`threads\` must be a whole number from 1 to ${MAX_THREADS}, not ${threads}.`);
}
