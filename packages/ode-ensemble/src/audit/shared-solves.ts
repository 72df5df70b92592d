import type { AccurateMember } from "./accurate-member.js";
import type { PickedMember } from "./member-picker.js";

/** `solveAccurately` on another thread, for the member with these inputs. */
export type RemoteSolve = (inputs: Float64Array, rtol: number) => Promise<AccurateMember>;

/** A thread hears of its next member only between two solves of this one, so it holds one in reserve. */
const MEMBERS_IN_HAND = 2;

/**
 * Lets other threads solve a list of members from its end, while the caller goes through it from the start. A solve
 * gives the same bits on any thread.
 */
export class SharedSolves {
  private readonly unclaimed: PickedMember[];
  private readonly claimed = new Map<PickedMember, Promise<AccurateMember>>();

  constructor(
    members: readonly PickedMember[],
    private readonly rtol: number,
    threads: readonly RemoteSolve[],
  ) {
    this.unclaimed = [...members];
    for (let round = 0; round < MEMBERS_IN_HAND; round++) for (const thread of threads) this.supply(thread);
  }

  /** The next member's solve, if another thread has taken it. If not, it is the caller's to do. */
  claim(member: PickedMember, rtol: number): Promise<AccurateMember> | undefined {
    if (rtol !== this.rtol) this.stop();
    if (this.unclaimed[0] === member) this.unclaimed.shift();
    return this.claimed.get(member);
  }

  stop(): void {
    this.unclaimed.length = 0;
    this.claimed.clear();
  }

  private supply(thread: RemoteSolve): void {
    // The last that is left would wait behind another, while the caller is about to be free.
    if (this.unclaimed.length <= 1) return;
    const member = this.unclaimed.pop() as PickedMember;
    const solve = thread(member.inputs, this.rtol);
    this.claimed.set(member, solve);
    // A failure reaches the caller when it claims this member.
    solve.then(
      () => this.supply(thread),
      () => undefined,
    );
  }
}
