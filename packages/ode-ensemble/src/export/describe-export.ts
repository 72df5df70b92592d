import type { CorrectorInfo, GuardMode } from "@deep-euler/deep-stepper";
import type { Range } from "@deep-euler/ode-core/sampling";
import {
  type AdaptiveStepping,
  cDeclaration,
  type EqualStepping,
  type ExportSpec,
} from "@deep-euler/ode-kernel/internal/export";
import { memberStatuses } from "../drivers/batch.js";

export interface ExportFacts {
  readonly params: readonly string[];
  /** Left out for a JavaScript module. */
  readonly c?: { readonly name: string; readonly stackBytes: number };
}

const LINE_LENGTH = 110;
const GUARD_TEXTS: Readonly<Record<GuardMode, string>> = {
  fallback: "A member that leaves what training covered goes on with adaptive steps, and gets the status fallback.",
  warn: "A member that leaves what training covered stays on the network, and gets the status extrapolated.",
  error: "A member that leaves what training covered fails, with the status out-of-range.",
  off: "The guard is off: nothing checks whether training covered a step.",
};

/** Names come from users' files, and must not end the comment that they stand in. */
const plain = (name: string): string => name.replace(/[^\w-]/g, "_");
const short = (value: number): string => String(Number(value.toPrecision(6)));
const names = (list: readonly string[]): string => list.map(plain).join(", ");
const range = (name: string, [low, high]: Range): string =>
  `${plain(name)} = ${short(low)}${low === high ? "" : `..${short(high)}`}`;

function wrap(paragraph: string): string[] {
  if (paragraph.startsWith(" ")) return [paragraph];
  return paragraph.match(new RegExp(`\\S.{0,${LINE_LENGTH}}(?= |$)|\\S+`, "g")) ?? [""];
}

/** The declaration of the C function for this name, or without a name, of the module's function. */
export function signatureOf(name: string | undefined): string {
  return name === undefined ? "advance(count, y, p, t0, t1, status)" : `${cDeclaration(name)};`;
}

function describeCall({ problem, codes }: ExportSpec, { params, c }: ExportFacts): string[] {
  const none = c ? "NULL" : "null";
  const statuses = Object.values(codes).map((code) => `${code} ${memberStatuses[code]}`);
  return [
    `  ${signatureOf(c?.name)}`,
    "",
    "Moves count members from t0 to t1 in place, and returns how many failed. The states of those become NaN.",
    `y has a row for each member: ${names(problem.states)}.`,
    params.length > 0 ? `p has a row for each member: ${names(params)}.` : `p is not read, and may be ${none}.`,
    `status may be ${none}, or gets a byte for each member: ${statuses.join(", ")}. Those from ${codes.nonFinite} to ${codes.endlessEvents} are failures.`,
    "",
    c
      ? `Compile with GCC or Clang: cc -O2 -march=native -c FILE.c, and link with -lm. Any number of threads may call at once. ` +
        `A call takes about ${Math.ceil(c.stackBytes / 1000)} kB of stack, and is fastest with some hundreds of members or more.`
      : "The module imports nothing. It needs WebAssembly SIMD, and on a page with a content security policy, 'wasm-unsafe-eval'.",
  ];
}

function describeAdaptive({ methods, rtol, atol }: AdaptiveStepping): string {
  const tolerance = (values: ArrayLike<number>): string => {
    const sorted = Float64Array.from(values).sort();
    return [...new Set([sorted[0], sorted[sorted.length - 1]].map((value) => value.toExponential(1)))].join(" to ");
  };
  const chain = methods.map(({ method, format }) => `${plain(method.name)} in ${format.precision}`);
  const order = chain.join(", or where that is slow or fails, ");
  return `Adaptive steps: ${order}, with rtol ${tolerance(rtol)} and atol ${tolerance(atol)}.`;
}

function describeValidation({ validation, ranges, source }: CorrectorInfo, states: readonly string[]): string {
  if (!validation || !ranges)
    return "The corrector records no validation. Check its results against a classical solve.";
  const starts = ranges.starts?.map((one, i) => range(states[i], one)) ?? [];
  const params = Object.entries(ranges.params).map(([name, one]) => range(name, one));
  const where = [range("t", ranges.time), ...starts, ...params].join(", ");
  return (
    `Validated on ${validation.trajectories} trajectories that training never saw, with ${where}. Their error against ` +
    `${source === "measurements" ? "the measurements" : "accurate solves"}, as a share of each state's largest magnitude, was ${validation.median.toExponential(1)} in the median, ` +
    `${validation.p99.toExponential(1)} at the 99th percentile and ${validation.max.toExponential(1)} at worst. Over a longer span, or many calls, errors add up.`
  );
}

function describeEqual({ method, step, format, corrector }: EqualStepping, states: readonly string[]): string[] {
  const steps = `Steps of ${Math.abs(step)} from t0: ${plain(method.name)}`;
  if (!corrector) return [`${steps} in ${format.precision}. Nothing controls their error.`];
  const sizes = corrector.network.layers.map(({ outputSize }) => outputSize);
  return [
    `${steps} and a network with layers of ${sizes.join(", ")}, in ${format.precision}. ` +
      "What is left of the span takes adaptive steps, so a span of whole steps is fastest.",
    describeValidation(corrector.info, states),
    GUARD_TEXTS[corrector.guard],
  ];
}

/** The comment at the head of an exported file: how to call it, and what it can be trusted for. */
export function describeExport(spec: ExportSpec, facts: ExportFacts): string {
  const { problem, equal, adaptive, segments } = spec;
  const fixed = Object.entries(problem.params).filter(([name]) => !facts.params.includes(name));
  const paragraphs = [
    `A solver for the model ${plain(problem.name)}, written by deep-euler export. To change it, export again.`,
    "",
    ...describeCall(spec, facts),
    "",
    ...(equal ? describeEqual(equal, problem.states) : []),
    ...(adaptive ? [describeAdaptive(adaptive)] : []),
    ...(segments
      ? [
          `The equations jump in time, so a call must lie within t = ${problem.t0}..${problem.t1}, and run that way. Any other fails as out-of-range.`,
        ]
      : []),
    ...(fixed.length > 0
      ? [`Fixed parameters: ${fixed.map(([name, value]) => `${plain(name)} = ${value}`).join(", ")}.`]
      : []),
  ];
  return ["/*", ...paragraphs.flatMap(wrap).map((line) => ` * ${line}`.trimEnd()), " */"].join("\n");
}
