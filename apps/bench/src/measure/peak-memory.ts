// Preloaded into a command under test, to report on descriptor 3 the most memory that it held, in kilobytes.
import { existsSync, readFileSync, writeSync } from "node:fs";
import { isMainThread } from "node:worker_threads";

const STATUS = "/proc/self/status";

/** On Linux `maxRSS` starts at the size of the process that spawned this one, so the kernel's own mark is read. */
function peakKilobytes(): string {
  const mark = existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))?.[1] : undefined;
  return mark ?? String(process.resourceUsage().maxRSS);
}

if (isMainThread) process.on("exit", () => writeSync(3, peakKilobytes()));
