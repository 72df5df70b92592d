import { type Corrector, type CorrectorInfo, lipschitzBound, type Network } from "@deep-euler/deep-stepper";
import { defaultGuard } from "@deep-euler/deep-stepper/internal";
import type { Vary } from "@deep-euler/ode-core/sampling";
import { counted, errorSummary, rangeText } from "./io/format.js";

export type Fact = readonly [name: string, value: string];

const SOURCES: Readonly<Record<CorrectorInfo["source"], string>> = {
  reference: "reference solves of the model",
  measurements: "measurements",
  imported: "unknown data (imported)",
};

function layerSizes({ layers }: Network): number[] {
  return [layers[0].inputSize, ...layers.map((layer) => layer.outputSize)];
}

function weightCount({ layers }: Network): number {
  return layers.reduce((sum, layer) => sum + layer.weights.length + layer.biases.length, 0);
}

/** "Deep Euler" for Euler, as in the paper. */
export function correctedName({ base }: CorrectorInfo): string {
  return `Deep ${methodName(base.name)}`;
}

/** Methods that are called after a person get their capital. */
export function methodName(name: string): string {
  return /^(euler|heun|ralston|rosenbrock)$/.test(name) ? name[0].toUpperCase() + name.slice(1) : name;
}

/** The starts and parameters that training drew from, as --vary would give them. */
export function trainedRanges({ model, ranges }: CorrectorInfo): Vary {
  const starts = model && ranges?.starts?.map((range, i) => [model.states[i], range] as const);
  return { ...Object.fromEntries(starts ?? []), ...ranges?.params };
}

function networkText({ network, foreign }: Corrector): string {
  if (!network) return `a graph with the operator ${foreign?.operator}, which runs only with --backend onnxruntime`;
  const kinds = new Set(network.layers.map((layer) => layer.activation).filter((name) => name !== "identity"));
  const weights = counted(weightCount(network), "weight");
  return `${layerSizes(network).join(" → ")}, ${[...kinds].join(" and ") || "linear"}, ${weights}`;
}

/** What a corrector says of itself, for people. */
export function correctorFacts(corrector: Corrector): Fact[] {
  const { info } = corrector;
  const { model, ranges, validation, training, coverage } = info;
  const starts = ranges?.starts?.map((range, i) => `${model?.states[i] ?? `y${i + 1}`}=${rangeText(range)}`);
  const varied = Object.entries(ranges?.params ?? {}).map(([name, range]) => `${name}=${rangeText(range)}`);
  const fixed = Object.entries(model?.params ?? {})
    .filter(([name]) => !Object.hasOwn(ranges?.params ?? {}, name))
    .map(([name, value]) => `${name}=${value}`);
  const facts: (readonly [string, string | undefined])[] = [
    ["Model", model && `${model.name} (${model.states.join(", ")})`],
    ["Parameters", [...varied, ...fixed].join(", ")],
    ["Base method", `${info.base.name}, order ${info.base.order}`],
    ["Step", info.step ? rangeText(info.step) : "not recorded, so give --step when solving"],
    ["Inputs", info.inputs.join(", ")],
    ["Network", networkText(corrector)],
    ["Trained on", SOURCES[info.source]],
    ["Trainer", training && `${training.trainer}, ${counted(training.samples, "sample")}, seed ${training.seed}`],
    ["Time", ranges && rangeText(ranges.time)],
    ["Starts", starts?.join(", ")],
    [
      "Held-out error",
      validation && `${errorSummary(validation)} (${counted(validation.trajectories, "trajectory", "trajectories")})`,
    ],
    ["Precision", training?.precision],
    ["Guard", `${defaultGuard(info)}, ${coverage ? `watching ${coverage.inputs.join(", ")}` : "with no known range"}`],
  ];
  return facts.filter((fact): fact is Fact => Boolean(fact[1]));
}

/** The same for programs, less the long lists that only the guard and the model check read. */
export function correctorJson({ info, network, foreign }: Corrector): object {
  const { model, coverage, base } = info;
  return {
    ...info,
    base: { name: base.name, order: base.order },
    model: model && { ...model, probes: undefined },
    coverage: coverage && { inputs: coverage.inputs, box: coverage.box, balls: coverage.radii.length },
    guard: defaultGuard(info),
    network: network && {
      sizes: layerSizes(network),
      activations: network.layers.map((layer) => layer.activation),
      weights: weightCount(network),
    },
    lipschitzBound: network && lipschitzBound(network),
    foreignOperator: foreign?.operator,
  };
}
