import type { PassArguments } from "../kernels/kernel-builder.js";
import { AT, END } from "../program/program.js";
import { add, laneBits, repeat, type Scalar, type Statement, walk, when } from "../program/statements.js";
import type { VectorCode } from "../program/vector-code.js";
import type { EventColumns } from "./event-columns.js";
import { armCode, enterCode, fireCode } from "./fire.js";
import { locateCode } from "./locate.js";

export interface Review {
  /** For members that are about to start. */
  enter(range: PassArguments): Statement[];
  /** After an attempt in the lanes below `end`. */
  readonly afterAttempt: Statement[];
}

export function defineReview(columns: EventColumns): Review {
  const { builder } = columns;
  const { vectorBytes } = builder.program;
  const passes = (code: VectorCode): ((range: PassArguments) => Statement[]) => builder.passes(code, { exact: true });
  const hasRoots = columns.roots.length > 0;
  const [enter, locate, fire] = [enterCode, locateCode, fireCode].map((write) => passes(write(columns)));
  const arm = hasRoots ? passes(armCode(columns)) : (): Statement[] => [];
  const vector = [AT, add(AT, vectorBytes)];
  const any = (column: number): Scalar => laneBits(builder.format, AT, column);
  const settle = hasRoots
    ? [when(any(columns.landed), [repeat(fire(vector), any(columns.fired)), ...arm(vector)])]
    : [];
  return {
    enter: (range) => [...enter(range), ...fire(range), ...arm(range)],
    afterAttempt: walk(AT, [0, END, vectorBytes], [when(any(columns.suspect), [...locate(vector), ...settle])]),
  };
}
