// What a home node and a token say to each other, one SMS each. See docs/mobile-id-applet.md.
import { AesKey, BLOCK as MAC_LENGTH } from "../../crypto/aes.ts";
import { concat, equal, NO_BYTES, readUint, startsWith, uint, utf8 } from "../../platform/bytes.ts";
import { badOption, CardletError } from "../../platform/errors.ts";
import { fromUcs2, toUcs2 } from "../toolkit/text.ts";
import { KEY_LENGTH } from "./mobile-id.ts";

const TRANSACTION_LENGTH = 8;
export const COUNTER_LENGTH = 6;
/** The UTF-16 code units that one SMS of 140 bytes leaves for both names. */
const NAME_ROOM = 52;

/** "MI", and the format's version. */
const MARK = Uint8Array.of(0x4d, 0x49, 0x01);
/** The MAC covers the kind, so no message can pass for another or be reflected. */
const Kind = { Request: 0x01, Receipt: 0x02, Reply: 0x03 } as const;
const HEADER_LENGTH = MARK.length + 1 + TRANSACTION_LENGTH;
/** By their codes. */
const OUTCOMES = ["signed", "cancelled", "silence", "wrong-pin", "blocked"] as const;
const SIGNATURE_CONTEXT = utf8("cardlet mobile-id 1");
/** Controls, line breaks, direction overrides and halves of pairs: they could redraw a prompt. */
const UNSHOWABLE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;

export type Outcome = (typeof OUTCOMES)[number];

export interface Names {
  readonly node: string;
  readonly service: string;
}

export interface SignIn extends Names {
  readonly transaction: Uint8Array;
}

export interface Request extends SignIn {
  /** Above that of every earlier request and receipt under this key. The first is at least 1. */
  readonly counter: number;
}

export interface Receipt {
  readonly counter: number;
  readonly transaction: Uint8Array;
  readonly accepted: boolean;
}

export interface Reply {
  readonly transaction: Uint8Array;
  readonly outcome: Outcome;
  /** Of `signedBytes`, in DER. Only with "signed". */
  readonly signature?: Uint8Array;
}

/** The names must be ones that `fitNames` gave. */
export function encodeRequest(key: Uint8Array, request: Request): Uint8Array {
  const { counter, transaction, node, service } = request;
  if (!isShowable(request)) {
    throw badMessage(`the names must be plain text of ${NAME_ROOM} characters in all`);
  }
  const body = concat(encodeCounter(counter), encodeName(node), toUcs2(service));
  return seal(key, Kind.Request, transaction, body);
}

export function encodeReceipt(key: Uint8Array, receipt: Receipt): Uint8Array {
  const { counter, transaction, accepted } = receipt;
  return seal(key, Kind.Receipt, transaction, concat(encodeCounter(counter), accepted ? 1 : 0));
}

export function encodeReply(key: Uint8Array, reply: Reply): Uint8Array {
  const { transaction, outcome, signature = NO_BYTES } = reply;
  return seal(key, Kind.Reply, transaction, concat(OUTCOMES.indexOf(outcome), signature));
}

/** Whether an SMS claims to be for a token. Nothing is authenticated. */
export function isForToken(bytes: Uint8Array): boolean {
  return hasKind(bytes, Kind.Request) || hasKind(bytes, Kind.Receipt);
}

/** Undefined unless the holder of `key` made it, and it is well formed. */
export function decodeRequest(key: Uint8Array, bytes: Uint8Array): Request | undefined {
  const body = unseal(key, Kind.Request, bytes);
  if (body === undefined) return undefined;
  const nodeLength = body[COUNTER_LENGTH] ?? 1;
  const text = body.subarray(COUNTER_LENGTH + 1);
  if (nodeLength % 2 !== 0 || text.length % 2 !== 0 || nodeLength > text.length) return undefined;
  const names = {
    node: fromUcs2(text.subarray(0, nodeLength)),
    service: fromUcs2(text.subarray(nodeLength)),
  };
  if (!isShowable(names)) return undefined;
  return { counter: counterIn(body), transaction: transactionIn(bytes), ...names };
}

export function decodeReceipt(key: Uint8Array, bytes: Uint8Array): Receipt | undefined {
  const body = unseal(key, Kind.Receipt, bytes);
  if (body?.length !== COUNTER_LENGTH + 1) return undefined;
  const accepted = body[COUNTER_LENGTH] === 1;
  return { counter: counterIn(body), transaction: transactionIn(bytes), accepted };
}

/** The transaction that a reply claims, by which to find its key. Nothing is authenticated. */
export function replyTransaction(bytes: Uint8Array): Uint8Array | undefined {
  return hasKind(bytes, Kind.Reply) ? transactionIn(bytes) : undefined;
}

/** Undefined unless the holder of `key` made it. The signature is for the caller to verify. */
export function decodeReply(key: Uint8Array, bytes: Uint8Array): Reply | undefined {
  const body = unseal(key, Kind.Reply, bytes);
  const outcome = OUTCOMES[body?.[0] ?? -1];
  if (body === undefined || outcome === undefined) return undefined;
  const reply = { transaction: transactionIn(bytes), outcome };
  if (outcome !== "signed") return body.length === 1 ? reply : undefined;
  return body.length > 1 ? { ...reply, signature: body.slice(1) } : undefined;
}

/** What the citizen's key signs: the transaction, and both names as the phone showed them. */
export function signedBytes({ transaction, node, service }: SignIn): Uint8Array {
  return concat(SIGNATURE_CONTEXT, transaction, encodeName(node), encodeName(service));
}

/** Makes names plain text that fits a request. One that is cut ends in "…". */
export function fitNames(names: Names): Names {
  const [node, service] = [plain(names.node), plain(names.service)];
  // Each may have half of the room, and whatever the other leaves.
  const fitted = shorten(node, Math.max(Math.floor(NAME_ROOM / 2), NAME_ROOM - service.length));
  return { node: fitted, service: shorten(service, NAME_ROOM - fitted.length) };
}

function plain(name: string): string {
  return name.replace(UNSHOWABLE, " ").normalize("NFC").replace(/ +/g, " ").trim();
}

/** Cuts between whole characters as a reader sees them, so no letter loses its marks. */
function shorten(name: string, room: number): string {
  if (name.length <= room) return name;
  const cut = new Intl.Segmenter().segment(name.slice(0, room + 1)).containing(room - 1);
  return `${name.slice(0, cut?.index).trimEnd()}…`;
}

function isShowable({ node, service }: Names): boolean {
  const fits = node.length + service.length <= NAME_ROOM;
  return fits && [node, service].every((name) => name.search(UNSHOWABLE) < 0);
}

function seal(
  key: Uint8Array,
  kind: number,
  transaction: Uint8Array,
  body: Uint8Array,
): Uint8Array {
  if (key.length !== KEY_LENGTH) throw badMessage(`the key must have ${KEY_LENGTH} bytes`);
  if (transaction.length !== TRANSACTION_LENGTH) {
    throw badMessage(`the transaction must have ${TRANSACTION_LENGTH} bytes`);
  }
  const message = concat(MARK, kind, transaction, body);
  return concat(message, new AesKey(key).cmac(message));
}

function unseal(key: Uint8Array, kind: number, bytes: Uint8Array): Uint8Array | undefined {
  if (!hasKind(bytes, kind)) return undefined;
  const message = bytes.subarray(0, -MAC_LENGTH);
  const authentic = equal(new AesKey(key).cmac(message), bytes.subarray(-MAC_LENGTH));
  return authentic ? concat(message.subarray(HEADER_LENGTH)) : undefined;
}

function hasKind(bytes: Uint8Array, kind: number): boolean {
  return bytes.length >= HEADER_LENGTH + MAC_LENGTH && startsWith(bytes, concat(MARK, kind));
}

function transactionIn(bytes: Uint8Array): Uint8Array {
  return concat(bytes.subarray(HEADER_LENGTH - TRANSACTION_LENGTH, HEADER_LENGTH));
}

function counterIn(body: Uint8Array): number {
  return readUint(body.subarray(0, COUNTER_LENGTH));
}

function encodeCounter(counter: number): Uint8Array {
  if (!Number.isInteger(counter) || counter < 1 || counter >= 256 ** COUNTER_LENGTH) {
    throw badMessage(`the counter must be a whole number from 1 to 2^48 - 1, not ${counter}`);
  }
  return uint(counter, COUNTER_LENGTH);
}

function encodeName(name: string): Uint8Array {
  if (name.length > NAME_ROOM) throw badMessage(`a name has at most ${NAME_ROOM} characters`);
  return concat(2 * name.length, toUcs2(name));
}

function badMessage(cause: string): CardletError {
  return badOption(`cannot make the token's message: ${cause}`);
}
