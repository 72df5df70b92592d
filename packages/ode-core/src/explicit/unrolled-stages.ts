import type { StageCode } from "./stage-loops.js";
import type { StagePlan } from "./stage-plan.js";
import {
  eachOf,
  errorSource,
  generate,
  MOST_UNROLLED_STATES,
  type Spelling,
  stagesSource,
  weightedSum,
} from "./stage-source.js";

interface TableSpelling extends Spelling {
  /** A stage's place in the table, where the error estimate and dense output find it. */
  stored(stage: number, i: string): string;
}

const start = (i: string): string => `start[${i}]`;

/** Stages also stay in local variables, which spares the checks that every array access repeats after a call of f. */
function scalarSpelling(states: number): TableSpelling {
  const stored = (stage: number, i: string): string => `k[${stage * states + Number(i)}]`;
  return {
    each: eachOf(states),
    start,
    stored,
    stage: (stage, i) => `k${stage}_${i}`,
    keep: (stage, i, source) => `const k${stage}_${i} = ${stored(stage, i)} = ${source}[${i}];`,
  };
}

function loopSpelling(): TableSpelling {
  const stored = (stage: number, i: string): string => `k[${stage} * n + ${i}]`;
  return {
    each: (statement) => `for (let i = 0; i < n; i++) { ${statement("i")} }`,
    start,
    stored,
    stage: stored,
    keep: (stage, i, source) => `${stored(stage, i)} = ${source}[${i}];`,
  };
}

/** One step of the tableau as straight-line code, where code can be generated. */
export function unrolledStages(plan: StagePlan, states: number): StageCode | undefined {
  const spelling = states <= MOST_UNROLLED_STATES ? scalarSpelling(states) : loopSpelling();
  const { each, stage, stored, keep } = spelling;
  return generate(`{
    advance({ p, k, slope, start, end, point, rate, t, h }, f, y, out) {
      const n = y.length;
      ${each((i) => `start[${i}] = y[${i}]; ${keep(0, i, "slope")}`)}
      ${stagesSource(plan, spelling, 1, plan.stepStages, true)}
      ${each((i) => `out[${i}] = end[${i}] = start[${i}] + ${weightedSum(plan.tableau.b, stage, i)};`)}
    },
    errorNorm({ k, h }, scale) {
      const n = scale.length;
      ${errorSource(plan, { each, stage: stored }, (i) => `scale[${i}]`)}
      return error;
    },
  }`);
}
