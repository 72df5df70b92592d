import type { Program, ScalarRoutine } from "./program.js";
import type { Statement } from "./statements.js";

/** The bodies, by name, of the routines that take nothing and only call others, if they do anything at all. */
export function findForwarders({ routines }: Program): Map<string, readonly Statement[]> {
  const forwards = (routine: ScalarRoutine): boolean =>
    routine.params.length === 0 && routine.body.every(({ kind }) => kind === "call");
  return new Map(routines.flatMap((one) => (one.kind === "scalar" && forwards(one) ? [[one.name, one.body]] : [])));
}

/** For a compiler that does not inline. In a step as short as Euler's, one idle call is a tenth of the time. */
export function inlineForwarders(
  routine: ScalarRoutine,
  forwarders: ReadonlyMap<string, readonly Statement[]>,
): ScalarRoutine {
  const inline = (statements: readonly Statement[]): Statement[] =>
    statements.flatMap((statement): readonly Statement[] => {
      if (statement.kind === "call") return forwarders.get(statement.name) ?? [statement];
      if (statement.kind === "if")
        return [{ ...statement, body: inline(statement.body), otherwise: inline(statement.otherwise) }];
      return [statement.kind === "repeat" ? { ...statement, body: inline(statement.body) } : statement];
    });
  return { ...routine, body: inline(routine.body) };
}
