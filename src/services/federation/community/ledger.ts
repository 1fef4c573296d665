// One node's view: the chain, and the statements that are not decided yet.
//
// Votes say whether a motion is carried. Which carried motion comes next is settled apart, by
// single-decree Paxos (Lamport, "Paxos Made Simple") for each head, with "seal" for its "accept".
import {
  type Chain,
  type Decision,
  extend,
  isAuthentic,
  isCarried,
  isCurrent,
  isInOrder,
  majority,
  needsSeals,
  sealsOf,
  type Tally,
  tally,
  trustedIds,
} from "./chain.ts";
import { Intake, inTurn } from "./intake.ts";
import {
  type Ballot,
  type Body,
  type Change,
  idOf,
  type Of,
  ofType,
  type Statement,
  votesByMotion,
} from "./statements.ts";

export class Ledger {
  chain: Chain;
  /** By id. */
  readonly pending: Map<string, Statement>;
  /** The decisions that this object has added. */
  readonly added: Decision[] = [];
  readonly #self: string;
  readonly #sign: (body: Body) => Statement;

  constructor(
    chain: Chain,
    pending: Map<string, Statement>,
    self: string,
    sign: (body: Body) => Statement,
  ) {
    this.chain = chain;
    this.pending = pending;
    this.#self = self;
    this.#sign = sign;
    // A database may be from before there were shares.
    for (const id of this.#intake().excess(self)) pending.delete(id);
    this.#dropSpent();
  }

  /** Gives the statement's id. */
  say(body: Body): string {
    const statement = this.#sign(body);
    const id = idOf(statement);
    this.pending.set(id, statement);
    return id;
  }

  /** Keeps what is proven and still matters, and ignores the rest. */
  hear(decisions: readonly Decision[], statements: readonly Statement[]): void {
    for (const decision of decisions) if (!this.#append(decision)) break;
    const intake = this.#intake();
    const votes = votesByMotion(statements);
    for (const one of inTurn(statements)) {
      const { by, body } = one;
      const id = idOf(one);
      if (this.pending.has(id) || !this.#matters(one)) continue;
      const proofs = [one];
      if (!intake.takes(one)) {
        // Nodes may have heard different motions of a flood. One that has a vote may be carried.
        const answer = votes.get(id)?.find((vote) => vote.by !== by);
        if (body.type !== "motion" || answer === undefined) continue;
        if (!intake.mayMove(by, body.change, true)) continue;
        proofs.push(answer);
      }
      // No node passes on a forgery or a motion out of order, so the rest is not worth checking.
      if (!proofs.every((proof) => isAuthentic(this.chain, proof))) return;
      if (body.type === "motion" && !isInOrder(this.chain, { ...one, body })) return;
      this.pending.set(id, one);
      intake.add(one);
    }
  }

  /** In the order of their ids, which is the same on every node. */
  motions(): Tally[] {
    const votes = votesByMotion([...this.pending.values()]);
    return this.#all("motion")
      .map((motion) => tally(this.chain, motion, votes.get(idOf(motion)) ?? []))
      .sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  /** Whether the peers would take one more motion of this node's. */
  mayMove(change: Change): boolean {
    return this.#intake().mayMove(this.#self, change);
  }

  /** Starts a ballot above all others, if a carried motion waits for its place. */
  lead(): boolean {
    if (!this.motions().some(isCarried) || !this.#leaders().includes(this.#self)) return false;
    const intake = this.#intake();
    const round = intake.nextRound();
    if (!intake.mayLead(this.#self, round)) return false;
    this.#promise({ round, leader: this.#self });
    return true;
  }

  /** Signs and decides all that this node can without hearing more. */
  advance(): void {
    do {
      if (trustedIds(this.chain).includes(this.#self)) this.#takePart();
    } while (this.#decide());
  }

  #takePart(): void {
    const leaders = this.#leaders();
    const calls = this.#all("promise").filter(
      ({ by, body }) => by === body.ballot.leader && leaders.includes(by),
    );
    const ballot = highest(calls)?.body.ballot;
    if (ballot === undefined) return;
    const promised = highest(this.#own("promise"))?.body.ballot;
    if (promised === undefined || compare(promised, ballot) < 0) this.#promise(ballot);
    else if (compare(promised, ballot) > 0) return;

    const inBallot = ({ body }: Of<"promise" | "seal">): boolean =>
      compare(body.ballot, ballot) === 0;
    if (this.#own("seal").some(inBallot)) return;
    const carried = this.motions()
      .filter(isCarried)
      .map(({ id }) => id);
    let motion = this.#all("seal").find((seal) => inBallot(seal) && seal.by === ballot.leader)?.body
      .motion;
    if (ballot.leader === this.#self) {
      const promises = this.#all("promise")
        .filter(inBallot)
        .filter(({ body: { sealed } }) => sealed === undefined || carried.includes(sealed.motion));
      if (new Set(promises.map(({ by }) => by)).size < majority(this.chain)) return;
      // What an earlier ballot may have decided must be decided again.
      const earlier = promises.flatMap(({ body: { sealed } }) =>
        sealed === undefined ? [] : [{ body: sealed }],
      );
      motion = highest(earlier)?.body.motion ?? carried[0];
    }
    if (motion !== undefined && carried.includes(motion))
      this.say({ type: "seal", head: this.chain.head, ballot, motion });
  }

  #promise(ballot: Ballot): void {
    const sealed = highest(this.#own("seal"))?.body;
    this.say({ type: "promise", head: this.chain.head, ballot, sealed });
  }

  /** A node whose revocation is carried cannot hold it up with ballots of its own. */
  #leaders(): string[] {
    const leaving = this.motions()
      .filter(isCarried)
      .flatMap(({ change }) => (change.kind === "revoke-node" ? [change.id] : []));
    const staying = trustedIds(this.chain).filter((id) => !leaving.includes(id));
    return staying.length > 0 ? staying : trustedIds(this.chain);
  }

  #decide(): boolean {
    return this.motions()
      .filter(isCarried)
      .some(({ id, change }) => {
        const motion = this.pending.get(id);
        const seals = needsSeals(this.chain, change)
          ? sealsOf(this.chain, id, this.#all("seal"))
          : [];
        const votes = this.#all("vote").filter(({ body }) => body.motion === id && body.yes);
        return (
          motion !== undefined && seals !== undefined && this.#append([motion, ...votes, ...seals])
        );
      });
  }

  #append(decision: Decision): boolean {
    const next = extend(this.chain, decision);
    if (next === undefined) return false;
    this.chain = next;
    this.added.push(decision);
    this.#dropSpent();
    return true;
  }

  /** Motions first, since their votes go with them. */
  #dropSpent(): void {
    for (const one of [...this.#all("motion"), ...this.pending.values()]) {
      if (!this.#matters(one)) this.pending.delete(idOf(one));
    }
  }

  #intake(): Intake {
    return new Intake([...this.pending.values()]);
  }

  #matters(one: Statement): boolean {
    const { body } = one;
    if (body.type === "motion") return isCurrent(this.chain, { ...one, body });
    return body.type === "vote"
      ? this.pending.get(body.motion)?.body.type === "motion"
      : body.head === this.chain.head;
  }

  #all<Type extends Body["type"]>(type: Type): Of<Type>[] {
    return ofType([...this.pending.values()], type);
  }

  #own<Type extends Body["type"]>(type: Type): Of<Type>[] {
    return this.#all(type).filter(({ by }) => by === this.#self);
  }
}

function compare(a: Ballot, b: Ballot): number {
  return a.round - b.round || Number(a.leader > b.leader) - Number(a.leader < b.leader);
}

function highest<Item extends { body: { ballot: Ballot } }>(items: Item[]): Item | undefined {
  return items.sort((a, b) => compare(a.body.ballot, b.body.ballot)).at(-1);
}
