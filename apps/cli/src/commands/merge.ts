import { InputError } from "@deep-euler/ode-core";
import { type EnsembleResult, type EnsembleStatistics, mergeStatistics } from "@deep-euler/ode-ensemble";
import type { Run } from "../flags/command-spec.js";
import { finish } from "../io/finish.js";
import { counted } from "../io/format.js";
import { readInput } from "../io/input-file.js";
import { relay } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { printJson } from "../io/output.js";
import { limits } from "../limits.js";

interface Part extends EnsembleResult {
  readonly file: string;
  readonly shard: { readonly index: number; readonly count: number; readonly run: string };
}

/** Runs of missing shards that a message lists. */
const MOST_LISTED = 50;

/** Nothing for the empty file that the shell leaves when a job is killed. */
async function readPart(file: string): Promise<Part | undefined> {
  const text = new TextDecoder().decode(await readInput(file, "shard's statistics", limits.statisticsBytes));
  if (text.trim() === "") return undefined;
  const remedy = "Give what `deep-euler ensemble --shard I/N --json` printed.";
  let part: Part | null;
  try {
    part = JSON.parse(text);
  } catch {
    const fault = text.startsWith('{"count"')
      ? "is cut short or damaged. Run its shard again."
      : `is not JSON. ${remedy}`;
    throw new InputError(`${file} ${fault}`);
  }
  const { index = 0, count = 0 } = part?.shard ?? {};
  if (!part || !(Number.isSafeInteger(index) && Number.isSafeInteger(count) && index >= 1 && index <= count)) {
    throw new InputError(`${file} does not say which shard it is. ${remedy}`);
  }
  return { ...part, file };
}

/** Folds each file's quantile sketches into `joined` as it is read, since those of all shards might not fit in memory. */
async function readParts(
  files: readonly string[],
): Promise<{ parts: Part[]; empty: string[]; joined?: EnsembleStatistics }> {
  const parts: Part[] = [];
  const empty: string[] = [];
  let joined: EnsembleStatistics | undefined;
  for (const file of files) {
    const part = await readPart(file);
    if (!part) {
      empty.push(file);
      continue;
    }
    const [first = part] = parts;
    if (part.shard.run !== first.shard.run || part.shard.count !== first.shard.count) {
      throw new InputError(
        `${first.file} and ${file} are from different runs. All flags but --shard's I must be the same.`,
      );
    }
    try {
      joined = mergeStatistics(joined ? [joined, part] : [part]);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(`${file} cannot be merged. ${error.message.replace(/^Result \d/, "It")}`);
    }
    parts.push({
      ...part,
      mergeData: undefined,
      overTime: part.overTime && { ...part.overTime, quantiles: undefined },
    });
  }
  return { parts, empty, joined };
}

/** Statistics of the wrong set of shards would look as good as the right ones. `parts` are in order. */
function checkComplete(parts: readonly Part[], empty: readonly string[]): void {
  const emptiness = `${empty[0]}${empty.length > 1 ? ` and ${counted(empty.length - 1, "more file")} are` : " is"} empty, as after a job that failed or was killed.`;
  if (parts.length === 0) throw new InputError(`${emptiness} Run the shards again, and read their messages.`);
  const [{ shard }] = parts;
  for (const [i, part] of parts.entries()) {
    if (i > 0 && part.shard.index === parts[i - 1].shard.index) {
      throw new InputError(`${parts[i - 1].file} and ${part.file} are both shard ${part.shard.index}/${shard.count}.`);
    }
  }
  if (parts.length === shard.count) return;
  // As sbatch --array takes them.
  const indices = [0, ...parts.map((part) => part.shard.index), shard.count + 1];
  const gaps = indices.slice(1).flatMap((next, k) => {
    const [from, to] = [indices[k] + 1, next - 1];
    return from > to ? [] : [from === to ? `${from}` : `${from}-${to}`];
  });
  const listed = gaps.slice(0, MOST_LISTED).join(",") + (gaps.length > MOST_LISTED ? " and more" : "");
  throw new InputError(
    `Of ${shard.count} shards, these are missing: ${listed}. ${empty.length > 0 ? `${emptiness} ` : ""}Run them, and merge again.`,
  );
}

/** Each warning once, with the shards that gave it. */
function mergeWarnings(parts: readonly Part[]): string[] {
  const shardsOf = new Map<string, number[]>();
  for (const { warnings, shard } of parts) {
    for (const warning of Array.isArray(warnings) ? warnings.map(String) : []) {
      const shards = shardsOf.get(warning) ?? [];
      shardsOf.set(warning, shards);
      shards.push(shard.index);
    }
  }
  return [...shardsOf].map(([warning, shards]) => {
    const where =
      shards.length === parts.length ? "Every shard" : `${shards.length > 1 ? "Shards" : "Shard"} ${shards.join(", ")}`;
    return `${where}: ${warning}`;
  });
}

/** Medians do not merge, and a largest error does. */
function mergeAudits(parts: readonly Part[]): object | undefined {
  const audits = parts.flatMap(({ observedError }) => observedError ?? []);
  if (audits.length === 0) return undefined;
  // JSON has turned an infinite error into null.
  const largest = (errors: readonly { readonly max: number }[]): { max: number } => ({
    max: errors.reduce((most, { max }) => Math.max(most, max ?? Number.POSITIVE_INFINITY), 0),
  });
  const names = new Set(audits.flatMap(({ measures }) => Object.keys(measures ?? {})));
  const byMeasure = [...names].map((name) => [name, largest(audits.flatMap(({ measures }) => measures?.[name] ?? []))]);
  return {
    ...largest(audits),
    members: audits.reduce((sum, { members }) => sum + members, 0),
    measures: names.size > 0 ? Object.fromEntries(byMeasure) : undefined,
  };
}

export const run: Run = async (files, flags) => {
  const { out } = await openOutputs({ out: flags.out, inputs: files, printing: flags.json ? "the JSON" : undefined });
  const { parts, empty, joined } = await readParts(files);
  parts.sort((a, b) => a.shard.index - b.shard.index);
  checkComplete(parts, empty);

  // In the shards' order, so that the rounding does not depend on that of the files.
  const statistics = mergeStatistics(parts);
  const merged = {
    ...statistics,
    quantiles: joined?.quantiles,
    quantileErrors: joined?.quantileErrors,
    overTime: statistics.overTime && { ...statistics.overTime, quantiles: joined?.overTime?.quantiles },
    sensitivity: joined?.sensitivity,
    shards: parts.length,
    backend: [...new Set(parts.map(({ backend }) => backend))].join(","),
    solveSeconds: parts.reduce((sum, { solveSeconds }) => sum + solveSeconds, 0),
    observedError: mergeAudits(parts),
    warnings: mergeWarnings(parts),
  };
  relay(merged);
  if (out) {
    await out.write(`${JSON.stringify(merged)}\n`);
    await finish(out, "the statistics");
  }
  if (flags.json || !out) await printJson(merged);
  return 0;
};
