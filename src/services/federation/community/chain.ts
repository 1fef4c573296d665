// The chain of decisions: what each needs, and the state that follows from the charter.
import { parseCertificate } from "../../../crypto/certificates.ts";
import { equal, fromHex } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import { ensureCertified } from "./admission.ts";
import {
  type Attribute,
  type Change,
  type Charter,
  digest,
  idOf,
  isSignedWith,
  type NodeEntry,
  type Of,
  ofType,
  type Statement,
} from "./statements.ts";

export interface Member {
  readonly id: string;
  readonly name: string;
  readonly url: string;
  readonly contact?: string | undefined;
  /** The certificates of its CA and of its signer, as they were voted in. */
  readonly authority: Uint8Array;
  readonly signingCertificate: Uint8Array;
  readonly trusted: boolean;
}

export interface Chain {
  readonly charter: Charter;
  /** The ids of the motions decided, in order. */
  readonly decided: readonly string[];
  /** The hash of the charter and of every decision since. */
  readonly head: string;
  /** The head at the last change of members. A motion is put to one roll, and lapses with it. */
  readonly roll: string;
  readonly nodes: readonly (Member & { readonly publicKey: Uint8Array })[];
  readonly attributes: readonly Attribute[];
}

export interface Tally {
  readonly id: string;
  readonly by: string;
  readonly change: Change;
  readonly yes: string[];
  readonly no: string[];
  readonly awaited: string[];
  readonly needed: number;
}

/** A motion, with the votes that carried it and the seals that gave it its place. */
export type Decision = Statement[];

export function startChain(charter: Charter): Chain {
  const head = digest(charter);
  const { founder, attributes } = charter;
  return { charter, decided: [], head, roll: head, nodes: [member(founder, charter)], attributes };
}

export function trustedIds(chain: Chain): string[] {
  return chain.nodes.filter(({ trusted }) => trusted).map(({ id }) => id);
}

export function majority(chain: Chain): number {
  return Math.floor(trustedIds(chain).length / 2) + 1;
}

/** A node has no say in its own revocation. */
function voters(chain: Chain, change: Change): string[] {
  return trustedIds(chain).filter((id) => change.kind !== "revoke-node" || id !== change.id);
}

/** Of two nodes, a majority would include the one to be revoked. */
export function needsSeals(chain: Chain, change: Change): boolean {
  return voters(chain, change).length >= majority(chain);
}

export function isAuthentic(chain: Chain, statement: Statement): boolean {
  const node = chain.nodes.find(({ id }) => id === statement.by);
  return node?.trusted === true && isSignedWith(node.publicKey, statement);
}

/** Throws unless `by` may move `change` now. */
export function ensureInOrder(chain: Chain, by: string, change: Change): void {
  ensureVoter(chain, by, change);
  if (change.kind === "revoke-node" && !trustedIds(chain).includes(change.id)) {
    throw outOfOrder(`${change.id} is no trusted node`);
  }
  if (change.kind === "add-node") ensureNewcomer(chain, change.node);
}

export function ensureNewcomer(chain: Chain, entry: NodeEntry): void {
  const { id, url, publicKey } = member(entry, chain.charter);
  const twin = chain.nodes.find(
    (node) =>
      node.trusted && (node.id === id || node.url === url || equal(node.publicKey, publicKey)),
  );
  if (twin !== undefined) throw outOfOrder(`the member ${twin.id} already has that ID, URL or key`);
}

export function ensureMember(chain: Chain, entry: NodeEntry): void {
  const { id, url, publicKey, authority } = member(entry, chain.charter);
  const known = chain.nodes.find((node) => node.trusted && node.id === id && node.url === url);
  const keyIn = (certificate: Uint8Array): Uint8Array => parseCertificate(certificate).publicKey;
  if (known && equal(known.publicKey, publicKey) && equal(keyIn(known.authority), keyIn(authority)))
    return;
  throw outOfOrder(`${id} is no trusted node with that URL and those keys`);
}

export function ensureVoter(chain: Chain, id: string, change: Change): void {
  if (!trustedIds(chain).includes(id)) throw outOfOrder(`${id} is no trusted node`);
  if (!voters(chain, change).includes(id))
    throw outOfOrder(`${id} has no say in its own revocation`);
}

export function isCurrent(chain: Chain, motion: Of<"motion">): boolean {
  return motion.body.roll === chain.roll && !chain.decided.includes(idOf(motion));
}

export function isInOrder(chain: Chain, motion: Of<"motion">): boolean {
  try {
    ensureInOrder(chain, motion.by, motion.body.change);
    return true;
  } catch (error) {
    if (error instanceof CardletError) return false;
    throw error;
  }
}

/** Each voter counts once. To move is to vote yes. Which of two votes is kept, `Intake` says. */
export function tally(chain: Chain, motion: Of<"motion">, statements: readonly Statement[]): Tally {
  const [id, { change }] = [idOf(motion), motion.body];
  const votes = ofType(statements, "vote").filter(({ body }) => body.motion === id);
  const all = voters(chain, change);
  const yes = all.filter(
    (node) => node === motion.by || votes.some(({ by, body }) => by === node && body.yes),
  );
  const rest = all.filter((node) => !yes.includes(node));
  const no = rest.filter((node) => votes.some(({ by }) => by === node));
  const awaited = rest.filter((node) => !no.includes(node));
  const [part, whole] = chain.charter.share;
  return {
    id,
    by: motion.by,
    change,
    yes,
    no,
    awaited,
    needed: Math.ceil((all.length * part) / whole),
  };
}

export function isCarried({ yes, needed }: Tally): boolean {
  return yes.length >= needed;
}

/** The seals of one ballot by which a majority put `motion` next, if there are such. */
export function sealsOf(
  chain: Chain,
  motion: string,
  statements: readonly Statement[],
): Statement[] | undefined {
  const ballots = new Map<string, Map<string, Statement>>();
  for (const seal of ofType(statements, "seal")) {
    if (seal.body.head !== chain.head || seal.body.motion !== motion) continue;
    const ballot = JSON.stringify(seal.body.ballot);
    const seals = (ballots.get(ballot) ?? new Map<string, Statement>()).set(seal.by, seal);
    if (seals.size >= majority(chain)) return [...seals.values()];
    ballots.set(ballot, seals);
  }
  return undefined;
}

/** The chain after `decision`, or undefined if that does not prove itself to be the next. */
export function extend(chain: Chain, decision: Decision): Chain | undefined {
  const [motion] = ofType(decision, "motion");
  if (motion === undefined || !isCurrent(chain, motion)) return undefined;
  if (decision.length > 1 + 2 * chain.nodes.length) return undefined;
  if (!decision.every((one) => isAuthentic(chain, one)) || !isInOrder(chain, motion))
    return undefined;
  const counted = tally(chain, motion, decision);
  const { id, change } = counted;
  if (!isCarried(counted)) return undefined;
  if (needsSeals(chain, change) && sealsOf(chain, id, decision) === undefined) return undefined;

  const head = digest([chain.head, id]);
  const next = { ...chain, head, decided: [...chain.decided, id] };
  if (change.kind === "attribute") {
    return { ...next, attributes: put(chain.attributes, { id: change.id, level: change.level }) };
  }
  const nodes =
    change.kind === "add-node"
      ? put(chain.nodes, member(change.node, chain.charter))
      : chain.nodes.map((node) => (node.id === change.id ? { ...node, trusted: false } : node));
  return { ...next, roll: head, nodes };
}

/** Reading certificates is slow, and a motion is checked at each of its steps. */
const certifiedKeys = new Map<string, Uint8Array>();

function member(node: NodeEntry, { root }: Charter): Chain["nodes"][number] {
  const { id, name, url, contact, authority, signer } = node;
  const key = digest([root, id, authority, signer]);
  const publicKey = certifiedKeys.get(key) ?? ensureCertified(node, root);
  certifiedKeys.set(key, publicKey);
  const certificates = { authority: fromHex(authority), signingCertificate: fromHex(signer) };
  return { id, name, url, contact, ...certificates, publicKey, trusted: true };
}

function put<Item extends { id: string }>(items: readonly Item[], item: Item): Item[] {
  return [...new Map([...items, item].map((one) => [one.id, one])).values()];
}

function outOfOrder(message: string): CardletError {
  return new CardletError("out-of-order", message, { hint: "Run: cardlet federation status" });
}
