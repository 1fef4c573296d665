// The community process (section 3.6 of the paper): motions, votes, and keeping up with the peers.
import { toPem } from "../../../crypto/certificates.ts";
import type { Random } from "../../../crypto/random.ts";
import { toHex } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import { checkRequest } from "../../shapes.ts";
import type { Identity } from "../identity.ts";
import { Links } from "../links.ts";
import type { Db } from "../schema.ts";
import {
  ensureInOrder,
  ensureMember,
  ensureNewcomer,
  ensureVoter,
  majority,
  type Member,
  type Tally,
  trustedIds,
} from "./chain.ts";
import { connectPeer, message, type Message, type PeerLink } from "./client.ts";
import { MAX_MOTIONS } from "./intake.ts";
import type { Ledger } from "./ledger.ts";
import { inPages, statementPages } from "./pages.ts";
import { Records } from "./records.ts";
import {
  type Attribute,
  change,
  type Change,
  digest,
  type NodeEntry,
  parseTyped,
} from "./statements.ts";

/** Bounds on one `sync`, whatever the peers answer. */
const MAX_PASSES = 20;
const MAX_BALLOTS = 8;
const MAX_PAGES = 16;
/** Milliseconds for all the answers of one peer, so that a slow one holds up no vote. */
const MAX_WAIT = 20_000;

export interface CommunityOptions {
  readonly db: Db;
  readonly identity: Identity;
  readonly random: Random;
  /** By default HTTPS, with trust in that peer's CA alone. */
  readonly connect?: (url: string, authority: Uint8Array) => PeerLink;
}

/** How far a peer has caught up, or why that is not known. */
export type Sighting = { height: number; head: string } | { error: string };

/** What one `sync` has learnt of each peer, and how long it has waited for each. */
interface Tour {
  readonly seen: Map<string, Sighting>;
  readonly waited: Map<string, number>;
}

export class Community {
  readonly #records: Records;
  readonly #self: string;
  readonly #random: Random;
  readonly #links: Links<PeerLink>;
  #closed = false;

  constructor({ db, identity, random, connect }: CommunityOptions) {
    const ca = toPem("CERTIFICATE", identity.root);
    this.#records = new Records(db, identity, random);
    this.#self = identity.id;
    this.#random = random;
    this.#links = new Links(connect ?? ((url, authority) => connectPeer(url, authority, ca)));
  }

  /** `decided` has the ids of the motions that took effect, in order. */
  async state(): Promise<{
    nodes: Member[];
    attributes: Attribute[];
    decided: string[];
    head: string;
  }> {
    const { nodes, attributes, decided, head } = await this.#records.chain();
    return { nodes: [...nodes], attributes: [...attributes], decided: [...decided], head };
  }

  /** A certificate is for an ID, URL and keys that no member has, or else renews a member's own. */
  async ensureCertifiable(node: NodeEntry, renewal: boolean): Promise<void> {
    (renewal ? ensureMember : ensureNewcomer)(await this.#records.chain(), node);
  }

  /** Those that are not decided, and can still be. */
  async motions(): Promise<Tally[]> {
    return (await this.#records.update(() => undefined)).ledger.motions().filter(isOpen);
  }

  /** Moves a change, which counts as this node's yes, and gives the motion's id. Then `sync`. */
  async propose(given: Change): Promise<string> {
    const moved = parseTyped(change, given);
    const { result } = await this.#records.update((ledger) => {
      ensureInOrder(ledger.chain, this.#self, moved);
      // A command that is run again must not split the votes between two motions.
      const same = ledger
        .motions()
        .find(
          (one) => isOpen(one) && one.by === this.#self && digest(one.change) === digest(moved),
        );
      if (same !== undefined) return same.id;
      if (!ledger.mayMove(moved)) throw tooManyMotions(this.#self);
      const nonce = toHex(this.#random(16));
      return ledger.say({ type: "motion", roll: ledger.chain.roll, nonce, change: moved });
    });
    return result;
  }

  /** Takes a motion's id or the start of it, and gives the whole id. Then `sync`. */
  async vote(motion: string, yes: boolean): Promise<string> {
    const { result } = await this.#records.update((ledger) => {
      const { id, change, awaited } = findMotion(ledger, motion);
      ensureVoter(ledger.chain, this.#self, change);
      if (!awaited.includes(this.#self)) {
        throw new CardletError("already-voted", `${this.#self} has already voted on that motion`, {
          hint: "A vote is final. Propose a new motion instead.",
        });
      }
      ledger.say({ type: "vote", motion: id, yes });
      return id;
    });
    return result;
  }

  /** Exchanges news with the peers in reach, and gives the carried motions their places. */
  async sync(): Promise<Map<string, Sighting>> {
    const seen = new Map<string, Sighting>();
    const tour = { seen, waited: new Map<string, number>() };
    await this.#spread(tour);
    for (let ballots = 0; ballots < MAX_BALLOTS; ballots++) {
      const { result: leading, ledger } = await this.#records.update(
        (ledger) => this.#hasMajority(ledger, seen) && ledger.lead(),
      );
      if (!leading) break;
      await this.#spread(tour);
      if (ledger.added.length === 0 && (await this.#records.chain()).head === ledger.chain.head)
        break;
    }
    return seen;
  }

  /** Answers a peer. */
  async receive(body: unknown): Promise<Message> {
    const heard = checkRequest(message, body);
    return this.#tell(await this.#hear(heard), heard.height, heard.page ?? 0);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#links.close();
  }

  /** A ballot that cannot succeed would only pile up promises. */
  #hasMajority({ chain }: Ledger, seen: Map<string, Sighting>): boolean {
    const present = trustedIds(chain).filter(
      (id) => id === this.#self || "height" in (seen.get(id) ?? {}),
    );
    return present.length >= majority(chain);
  }

  /** Goes round the peers until a pass brings nothing new. */
  async #spread(tour: Tour): Promise<void> {
    const { seen } = tour;
    for (let pass = 0, last = ""; pass < MAX_PASSES; pass++) {
      const { ledger } = await this.#records.update(() => undefined);
      const news = JSON.stringify([
        ledger.chain.head,
        [...ledger.pending.keys()].sort(),
        [...seen],
      ]);
      if (news === last) return;
      last = news;
      // A node that was revoked meanwhile is still told so.
      const peers = ledger.chain.nodes.filter(
        ({ id, trusted }) => id !== this.#self && (trusted || seen.has(id)),
      );
      await Promise.all(peers.map((peer) => this.#call(peer, ledger, tour)));
    }
  }

  async #call(peer: Member, ledger: Ledger, { seen, waited }: Tour): Promise<void> {
    for (let page = 0, pages = 1; page < Math.min(pages, MAX_PAGES); page++) {
      const known = seen.get(peer.id) ?? { height: ledger.chain.decided.length };
      if ("error" in known) return;
      const told = await this.#tell(ledger, known.height, page);
      if (this.#closed) return;
      const start = performance.now() - (waited.get(peer.id) ?? 0);
      let answer: Message;
      try {
        answer = await this.#links.to(peer).exchange(told);
      } catch (error) {
        if (!(error instanceof CardletError)) throw error;
        seen.set(peer.id, { error: error.message });
        return;
      }
      const [{ height, head }, wait] = [answer, performance.now() - start];
      waited.set(peer.id, wait);
      seen.set(peer.id, wait < MAX_WAIT ? { height, head } : { error: "it answers too slowly" });
      await this.#hear(answer);
      pages = Math.max(told.pages ?? 0, answer.pages ?? 0);
    }
  }

  async #hear({ after, decisions, statements }: Message): Promise<Ledger> {
    const { ledger } = await this.#records.update((ledger) => {
      const known = ledger.chain.decided.length - after;
      ledger.hear(known < 0 ? [] : decisions.slice(known), statements);
    });
    return ledger;
  }

  async #tell({ chain, pending }: Ledger, after: number, page: number): Promise<Message> {
    const [decisions = []] = inPages(await this.#records.decisionsAfter(after));
    const pages = statementPages(pending);
    return {
      height: chain.decided.length,
      head: chain.head,
      after,
      decisions,
      statements: pages[page] ?? [],
      page,
      pages: pages.length,
    };
  }
}

function tooManyMotions(id: string): CardletError {
  const { unanswered, all } = MAX_MOTIONS;
  const message = `${id} has ${unanswered} motions that nobody has voted on, or ${all} that are open or failed`;
  return new CardletError("too-many-motions", message, {
    hint: "Ask the others to vote. All lapse when a node is added or revoked.",
  });
}

function isOpen(motion: Tally): boolean {
  return motion.yes.length + motion.awaited.length >= motion.needed;
}

function findMotion(ledger: Ledger, typed: string): Tally {
  const start = typed.trim().toUpperCase();
  const [motion, other] = ledger.motions().filter((one) => isOpen(one) && one.id.startsWith(start));
  if (start !== "" && motion !== undefined && other === undefined) return motion;
  const cause = other === undefined ? "no open motion has" : "several open motions have";
  throw new CardletError("no-motion", `${cause} an ID that starts with "${typed}"`, {
    hint: "It may have been decided, rejected or have lapsed. Run: cardlet federation status",
  });
}
