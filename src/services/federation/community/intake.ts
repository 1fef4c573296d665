// Which of a peer's statements a node keeps. Each member has a share, so that none can flood the
// others, and what one honest node has kept the next one keeps too.
import { type Change, idOf, type Of, ofType, type Statement } from "./statements.ts";

/** Of one mover: those on which nobody else has voted, and all, which includes the failed ones. */
export const MAX_MOTIONS = { unanswered: 16, all: 128 };
/** Rounds by which a leader may be ahead of all the others. */
const MAX_LEAD = 16;

/** Counts what is pending. No check here costs a signature, so strangers may ask for any number. */
export class Intake {
  readonly #slots = new Set<string>();
  /** For each share: the ids of the motions, and of those among them that are unanswered. */
  readonly #shares = new Map<string, Record<keyof typeof MAX_MOTIONS, Set<string>>>();
  readonly #motions = new Map<string, Of<"motion">>();
  /** For each motion, who has sealed it; for each leader, its last round. */
  readonly #sealers = new Map<string, Set<string>>();
  readonly #rounds = new Map<string, number>();

  constructor(pending: readonly Statement[]) {
    for (const one of inTurn(pending)) this.add(one);
  }

  add(one: Statement): void {
    const { by, body } = one;
    this.#slots.add(slotOf(one));
    if (body.type === "motion") {
      const id = idOf(one);
      const { unanswered, all } = this.#share(by, body.change);
      unanswered.add(id);
      all.add(id);
      this.#motions.set(id, { ...one, body });
    } else if (body.type === "vote") {
      const motion = this.#motions.get(body.motion);
      if (motion !== undefined && motion.by !== by) {
        this.#share(motion.by, motion.body.change).unanswered.delete(body.motion);
      }
    } else if (body.type === "seal") {
      this.#sealers.set(body.motion, (this.#sealers.get(body.motion) ?? new Set()).add(by));
    } else if (by === body.ballot.leader) {
      this.#rounds.set(by, Math.max(body.ballot.round, this.#rounds.get(by) ?? 0));
    }
  }

  takes(one: Statement): boolean {
    const { by, body } = one;
    if (body.type === "motion") return this.mayMove(by, body.change);
    if (this.#slots.has(slotOf(one))) return false;
    if (body.type === "vote") {
      const other = slotOf({ ...one, body: { ...body, yes: !body.yes } });
      // The first vote stands. But a node that heard the yes first may have sealed the motion in
      // good faith, and then every later ballot must be able to do the same.
      const sealed = [...(this.#sealers.get(body.motion) ?? [])].some((node) => node !== by);
      return !this.#slots.has(other) || (body.yes && sealed);
    }
    const { round, leader } = body.ballot;
    if (body.type === "promise" && by === leader) return this.mayLead(leader, round);
    return this.#slots.has(["promise", leader, round, leader].join());
  }

  /** `answered` is whether another member has voted on the motion. */
  mayMove(by: string, change: Change, answered = false): boolean {
    const { unanswered, all } = this.#share(by, change);
    return all.size < MAX_MOTIONS.all && (answered || unanswered.size < MAX_MOTIONS.unanswered);
  }

  /** No round is skipped, so that nobody can take the last one there is. */
  mayLead(leader: string, round: number): boolean {
    return round <= this.nextRound() && round < this.nextRound(leader) + MAX_LEAD;
  }

  nextRound(without?: string): number {
    const led = [...this.#rounds].filter(([leader]) => leader !== without);
    return Math.max(0, ...led.map(([, round]) => round)) + 1;
  }

  /** The unanswered motions of members other than `self` that are beyond their movers' shares. */
  excess(self: string): string[] {
    return [...this.#shares.values()]
      .flatMap(({ unanswered }) => [...unanswered].slice(MAX_MOTIONS.unanswered))
      .filter((id) => this.#motions.get(id)?.by !== self);
  }

  /** A revocation has a share of its own, which the mover's other motions cannot use up. */
  #share(by: string, change: Change): Record<keyof typeof MAX_MOTIONS, Set<string>> {
    const key = change.kind === "revoke-node" ? `${by} ${change.id}` : by;
    const share = this.#shares.get(key) ?? { unanswered: new Set(), all: new Set() };
    this.#shares.set(key, share);
    return share;
  }
}

/** Each statement after those that it depends on. Of one node's two votes, the no comes first. */
export function inTurn(statements: readonly Statement[]): Statement[] {
  const isCall = ({ by, body }: Of<"promise">): number => Number(by === body.ballot.leader);
  return [
    ...ofType(statements, "motion"),
    ...ofType(statements, "promise").sort(
      (a, b) => a.body.ballot.round - b.body.ballot.round || isCall(b) - isCall(a),
    ),
    ...ofType(statements, "seal"),
    ...ofType(statements, "vote").sort((a, b) => Number(a.body.yes) - Number(b.body.yes)),
  ];
}

/** A node makes one promise and one seal in each ballot. */
function slotOf({ by, body }: Statement): string {
  if (body.type === "motion") return body.type;
  if (body.type === "vote") return [body.type, by, body.motion, body.yes].join();
  return [body.type, by, body.ballot.round, body.ballot.leader].join();
}
