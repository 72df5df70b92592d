import type { Problem } from "@deep-euler/ode-core";
import { createRandom, type ErrorSummary, summarizeErrors } from "@deep-euler/ode-core/sampling";
import { relativeError, solveAccurately } from "../audit/accurate-member.js";
import { describeFinding, explainFailure } from "../audit/advice.js";
import { Expectations } from "../audit/expectations.js";
import { type AuditedChunk, MemberPicker, type PickedMember } from "../audit/member-picker.js";
import { settleLastEvent } from "../audit/near-misses.js";
import { type RemoteSolve, SharedSolves } from "../audit/shared-solves.js";
import { type Checked, confirmMiss, findMisses } from "../audit/worst-result.js";
import type { PreparedSolver } from "../solver/prepare-solver.js";
import { type Members, problemOfMember } from "./members.js";
import { nextTurn } from "./next-turn.js";

/** The error of the final states of a random sample of members, against accurate solves. */
export interface ObservedError extends ErrorSummary {
  readonly members: number;
  /** The same sample's error in each measure, as a share of its size, or of the span for a time. */
  readonly measures?: Readonly<Record<string, ErrorSummary>>;
  /** How many more members were checked, with extreme inputs, results or numbers of steps. They count in warnings only. */
  readonly suspects?: number;
}

export interface AuditResult {
  readonly observedError?: ObservedError;
  readonly warnings: readonly string[];
}

const DEFAULT_SIZE = 32;
/** There is one suspect for each two sampled members, up to this many. */
const MOST_SUSPECTS = 32;
/** Past this, rounding in `f` stalls many solves. */
const TIGHTEST_RTOL = 1e-11;
/** A finding is confirmed by a solve this many times tighter than the first, down to `tightest`. */
const CONFIRMING = { margin: 100, tightest: 1e-12 };
/** A warning names a member by this many of its inputs. */
const INPUTS_NAMED = 3;
/**
 * In the units of `AccurateMember.work`, of which a second holds about 1e9. The audit loosens its `rtol` to stay within
 * the first, and where the loosest that will do passes the second, it shrinks.
 */
const WORK_BUDGET = { usual: 2e8, most: 1e9 };
/** Another thread must first warm up its JavaScript, which costs about as much as a usual audit. */
const WORK_WORTH_SHARING = 5e8;
/** The audit never shrinks below this many sampled members. */
const FEWEST = 2;
/** Work grows at worst as rtol^−⅓: the stiff method has order 4, and less on the stiffest problems. */
const WORK_ORDER = 3;

/** Picks members as they stream past, and solves them again accurately afterwards. */
class Audit {
  private readonly problem: Problem;
  private readonly expected: Expectations;
  private readonly picker: MemberPicker | undefined;
  private rtol = TIGHTEST_RTOL;

  constructor(
    private readonly prepared: PreparedSolver,
    private readonly members: Members,
    private readonly size: number | undefined,
  ) {
    const { solver, scheme } = prepared;
    this.problem = solver.problem;
    this.expected = new Expectations(this.problem, scheme);
    const widths = { inputs: members.places.length, states: this.problem.y0.length, measures: solver.measures.length };
    // A corrector that learned from measurements is meant to differ from the model.
    const isWanted = size !== 0 && scheme.corrector?.info.source !== "measurements";
    this.picker = isWanted ? new MemberPicker(members, widths, size ?? DEFAULT_SIZE) : undefined;
  }

  watch(chunk: AuditedChunk): void {
    this.picker?.watch(chunk);
  }

  async finish(signal?: AbortSignal, threads: readonly RemoteSolve[] = []): Promise<AuditResult> {
    const { observedError, warnings } = await this.judge(await this.solveAgain(signal, threads), signal);
    const lost = this.picker?.firstNonFinite;
    const cause = lost && explainFailure(this.problemOf(lost));
    return {
      observedError,
      warnings: cause ? [`Of those that failed, take ${this.label(lost)}. ${cause}`, ...warnings] : warnings,
    };
  }

  private async judge(solved: readonly Checked[], signal: AbortSignal | undefined): Promise<AuditResult> {
    const checked = solved.filter(({ accurate }) => accurate.outcome !== "unfinished");
    const givenUp = solved
      .filter(({ accurate }) => accurate.outcome === "unfinished")
      .map(
        ({ picked }) =>
          `An accurate solve (${this.label(picked)}) took too long for the audit, which stopped there. ` +
          "To know the error, compare these results with a run at a smaller `rtol` or `step`.",
      );
    if (checked.length === 0) return { warnings: givenUp };
    const sample = checked.filter(({ isSampled }) => isSampled);
    const sizes = checked[0].accurate.sizes.map((_, i) =>
      sample.reduce((most, { accurate }) => Math.max(most, accurate.sizes[i]), 0),
    );
    const complaint = await this.complain(checked, sizes, signal);
    return {
      ...(sample.length > 0 && { observedError: this.summarize(sample, sizes, checked.length - sample.length) }),
      warnings: complaint ? [`Of ${checked.length} members solved again accurately, ${complaint}`] : givenUp,
    };
  }

  private problemOf({ inputs }: PickedMember): Problem {
    return problemOfMember(this.problem, this.members.places, inputs);
  }

  /** Solves as many members as the budget allows. A `size` that the caller gave is met unless a solve is given up. */
  private async solveAgain(signal: AbortSignal | undefined, threads: readonly RemoteSolve[]): Promise<Checked[]> {
    if (!this.picker) return [];
    const random = createRandom(this.members.seed, "audit order");
    // In a random order, any number of the first are a fair sample too.
    const sample = this.picker.sample
      .map((picked) => ({ picked, key: random.integer(2 ** 30) }))
      .sort((a, b) => a.key - b.key)
      .map(({ picked }) => picked);
    const suspects = this.picker
      .suspects()
      .slice(0, Math.min(MOST_SUSPECTS, Math.ceil((this.size ?? DEFAULT_SIZE) / 2)));
    const [pilot] = [...sample, ...suspects];
    if (!pilot) return [];
    const loosest = Math.max(TIGHTEST_RTOL, this.expected.loosestReference);
    const first = solveAccurately(this.problemOf(pilot), loosest);
    const work = first.work * (sample.length + suspects.length);
    this.rtol = Math.max(TIGHTEST_RTOL, loosest / Math.max(1, WORK_BUDGET.usual / work) ** WORK_ORDER);
    const share = this.size === undefined ? Math.min(1, WORK_BUDGET.most / work) : 1;
    const some = (list: PickedMember[]): PickedMember[] =>
      list.slice(0, Math.max(FEWEST, Math.floor(share * list.length)));

    const isCostly = work * (loosest / this.rtol) ** (1 / WORK_ORDER) >= WORK_WORTH_SHARING;
    const queue = [...some(sample), ...some(suspects)];
    const shared = new SharedSolves(queue, this.rtol, isCostly ? threads : []);
    const sampled = new Set(sample);
    const checked: Checked[] = [];
    try {
      for (const picked of queue) {
        await nextTurn();
        signal?.throwIfAborted();
        const member = this.problemOf(picked);
        const elsewhere = shared.claim(picked, this.rtol);
        const isKnown = picked === pilot && this.rtol === loosest;
        let accurate = isKnown ? first : await (elsewhere ?? solveAccurately(member, this.rtol));
        // A tolerance near the rounding in `f` can stall a solve that a looser one finishes.
        if (accurate.outcome === "unfinished" && this.rtol < loosest) {
          this.rtol = loosest;
          accurate = solveAccurately(member, loosest);
        }
        accurate = settleLastEvent(member, picked.results, accurate, this.rtol);
        checked.push({ picked, accurate, isSampled: sampled.has(picked) });
        if (accurate.outcome === "unfinished") break;
      }
    } finally {
      shared.stop();
    }
    return checked;
  }

  private summarize(sample: readonly Checked[], sizes: Float64Array, suspects: number): ObservedError {
    const { y0, measures = [] } = this.problem;
    const over = (quantities: readonly number[]): ErrorSummary =>
      summarizeErrors(
        sample.map(({ picked, accurate }) =>
          accurate.outcome === "solved"
            ? quantities.reduce(
                (most, i) => Math.max(most, relativeError(picked.results[i], accurate.results[i], sizes[i])),
                0,
              )
            : Number.POSITIVE_INFINITY,
        ),
      );
    const byMeasure = measures.map(({ name }, k) => [name, over([y0.length + k])]);
    return {
      ...over([...y0.keys()]),
      members: sample.length,
      ...(sample[0].picked.results.length > y0.length && { measures: Object.fromEntries(byMeasure) }),
      ...(suspects > 0 && { suspects }),
    };
  }

  private async complain(
    checked: readonly Checked[],
    sizes: Float64Array,
    signal: AbortSignal | undefined,
  ): Promise<string | undefined> {
    const { problem, members, expected, prepared, rtol } = this;
    const lost = checked.find(({ accurate }) => accurate.outcome === "blow-up");
    if (lost) {
      return `some (such as ${this.label(lost.picked)}) do not reach the end time. The ensemble's steps may have passed over a blow-up.`;
    }
    const confirmingRtol = Math.max(CONFIRMING.tightest, rtol / CONFIRMING.margin);
    const standard = { problem, places: members.places, expected, sizes, rtol, confirmingRtol };
    const missing = checked
      .map((one) => ({ one, misses: findMisses(one, standard) }))
      .filter(({ misses }) => misses.length > 0)
      .sort((a, b) => b.misses[0].error - a.misses[0].error);
    for (const { one, misses } of missing) {
      await nextTurn();
      signal?.throwIfAborted();
      const finding = confirmMiss(one, misses, standard);
      if (!finding) continue;
      return describeFinding(
        { ...finding, label: this.label(one.picked) },
        prepared.scheme,
        prepared.precision === "float32",
      );
    }
    return undefined;
  }

  private label({ member, inputs }: PickedMember): string {
    const values = this.members.places.map(({ name }, i) => `${name} = ${Number(inputs[i].toPrecision(4))}`);
    return `member ${member}, with ${values.slice(0, INPUTS_NAMED).join(", ")}${values.length > INPUTS_NAMED ? ", …" : ""}`;
  }
}

/** `size` is the number of random members to check. Left out it is 32, or fewer for a costly model. */
export function createAudit(
  prepared: PreparedSolver,
  members: Members,
  size: number | undefined,
): Pick<Audit, "watch" | "finish"> {
  return new Audit(prepared, members, size);
}
