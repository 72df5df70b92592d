import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Graph, GraphNode, Model } from "@deep-euler/ode-lang";
import { jacobianGraph, operandsOf, reachable } from "@deep-euler/ode-lang/internal";
import { absoluteTolerances, type Contender, stiffVariants } from "./contender.js";
import { type Installed, peerFile } from "./installed-peers.js";
import { buildProgram, startProcess } from "./line-process.js";

export const CVODE = "CVODE";
const OPERATORS: Readonly<Record<string, string>> = { add: "+", sub: "-", mul: "*", div: "/" };
const LIBRARIES = ["cvode", "nvecserial", "sunlinsoldense", "sunmatrixdense", "core"];

function spell(node: GraphNode): string {
  if (node.op === "const") return String(node.value);
  if (node.op === "time") return "t";
  if (node.op === "state" || node.op === "param") return `${node.op === "state" ? "y" : "p"}[${node.index}]`;
  const operands = operandsOf(node).map((id) => `v${id}`);
  if (node.op === "neg") return `-${operands[0]}`;
  return node.op in OPERATORS ? operands.join(OPERATORS[node.op]) : `${node.op}(${operands})`;
}

/** A C function that writes the graph's derivatives to the given places in `out`. */
function printFunction(name: string, { nodes, derivatives }: Graph, places: readonly number[]): string {
  return [
    `static inline void ${name}(double t, const double *restrict y, const double *restrict p, double *restrict out) {`,
    ...reachable(nodes, derivatives).map((id) => `  const double v${id} = ${spell(nodes[id])};`),
    ...derivatives.map((id, i) => `  out[${places[i]}] = v${id};`),
    "}",
  ].join("\n");
}

function printModel({ graph, y0, params }: Model): string {
  const jacobian = jacobianGraph(graph);
  const byColumns = jacobian.entries.map(({ row, column }) => column * y0.length + row);
  return [
    `enum { STATES = ${y0.length}, PARAMS = ${Object.keys(params).length} };`,
    printFunction("derivatives", graph, [...y0.keys()]),
    printFunction("jacobian", jacobian.graph, byColumns),
    "",
  ].join("\n");
}

/** SUNDIALS CVODE as a C program that is compiled for one model. */
export function startCvode(model: Model, { path }: Installed, folder: string): Contender[] {
  const build = join(folder, "cvode");
  const program = join(build, model.name);
  mkdirSync(build, { recursive: true });
  writeFileSync(join(build, "model.h"), printModel(model));
  buildProgram(program, [
    peerFile("cvode-peer.c"),
    ...[`-I${build}`, `-I${path}/include`, `-L${path}/lib`, `-Wl,-rpath,${path}/lib`],
    ...[...LIBRARIES.map((name) => `-lsundials_${name}`), "-lm"],
  ]);
  const { ask, close } = startProcess(program, []);
  return stiffVariants(CVODE, "BDF").map((variant) => ({
    variant,
    close,
    run(request) {
      const { batch, setting, seconds } = request;
      const rows = batch.starts.flatMap((start, m) => [...start, ...batch.params[m]]);
      const atol = absoluteTolerances(variant, request);
      return ask([batch.starts.length, batch.t1, setting, seconds, ...atol, ...rows].join(" "));
    },
  }));
}
