import { suggestName } from "@deep-euler/ode-core/internal";
import { compileGraph } from "./compile-graph.js";
import type { Definition } from "./definition.js";
import type { Formula } from "./formula.js";
import type { Lowering } from "./lowering.js";
import { quote, type Source } from "./source.js";

/** The parameters' values and the states' start values. */
export function readValues(
  definitions: readonly Definition[],
  lowering: Lowering,
): { p: Float64Array; y0: Float64Array } {
  const { graph, source, states, symbols } = lowering;
  const constantOf = (definition: Definition): number =>
    checkValue(definition, graph.constantAt(lowering.lower(definition)) ?? Number.NaN, source);
  for (const definition of definitions) if (definition.kind === "number") constantOf(definition);
  const p = Float64Array.from(lowering.params, constantOf);

  const starts = definitions.filter(({ kind }) => kind === "init");
  const nodes = starts.map((start) => lowering.lower(start));
  // A parameter that events assign is a state, and starts at its value.
  const y0 = Float64Array.from(states, (state) => (state.kind === "par" ? constantOf(state) : 0));
  const values = new Float64Array(nodes.length);
  compileGraph({ nodes: graph.nodes, derivatives: nodes, aux: [] })(0, y0, values, p);
  const positions = new Map(states.map(({ name }, index) => [name.key, index]));
  const auxNames = new Set(definitions.filter(({ kind }) => kind === "aux").map(({ name }) => name.key));
  for (const [k, start] of starts.entries()) {
    const { name } = start;
    const position = positions.get(name.key);
    if (position !== undefined) {
      if (graph.needs[nodes[k]] !== 0) {
        const rule = "is computed once, and does not follow later changes of the parameters";
        source.warn(
          start.formula.token.at,
          `The start of ${quote(name.text)} ${rule}. XPPAUT reads only a number here.`,
        );
      }
      y0[position] = checkValue(start, values[k], source);
    } else if (symbols.get(name.key)?.kind === "fixed" || auxNames.has(name.key)) {
      source.warn(name.at, `${quote(name.text)} is computed by its formula, so this start value is ignored.`);
    } else {
      const suggestion = suggestName(
        name.text,
        states.map((state) => state.name.text),
      );
      const advice = suggestion ? `Did you mean "${suggestion}"?` : `Give it an equation, ${name.text}'=…, or use par.`;
      source.fail(name.at, `${quote(name.text)} has a start value, but is not a state. ${advice}`);
    }
  }
  return { p, y0 };
}

function checkValue({ name, formula }: Definition, value: number, source: Source): number {
  if (!Number.isFinite(value)) source.fail(name.at, `The value of ${quote(name.text)} is ${value}. It must be finite.`);
  if (!isPlainNumber(formula)) {
    const difference = "XPPAUT would read only the number it begins with, or 0";
    source.warn(formula.token.at, `The formula for ${quote(name.text)} gives ${value}. ${difference}.`);
  }
  return value;
}

function isPlainNumber(formula: Formula): boolean {
  return formula.kind === "number" || (formula.kind === "prefix" && formula.operands[0].kind === "number");
}
