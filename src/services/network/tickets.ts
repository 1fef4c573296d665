// Tickets, which tie one sign-in to one provider. The database holds a hash of the nonce, and the
// user under a key from the nonce: without the ticket itself, a row opens nothing.
import { decrypt, encrypt } from "../../crypto/aead.ts";
import { sha256 } from "../../crypto/hash.ts";
import { concat, fromHex, NO_BYTES, toHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import type { Core } from "./core.ts";
import { takeAllowance } from "./provider/allowance.ts";
import { isActive, type Provider, PROVIDER_NAME } from "./provider/providers.ts";
import { rowLock } from "./provider/row-locks.ts";
import type { TicketRow } from "./provider/schema.ts";
import { formatTicket, NONCE_LENGTH, parseTicket, type Ticket } from "./ticket-format.ts";

/** In seconds. */
export const DEFAULT_TTL = 600;
const MAX_TTL = 24 * 60 * 60;
/** For each provider. */
const MAX_OPEN_TICKETS = 100_000;
/** Of those, how many one token may have asked for itself. */
const MAX_TICKETS_OF_TOKEN = 1000;

export interface Terms {
  readonly ttl?: number | undefined;
  readonly flags?: string | undefined;
}

/** Who signed in. */
export interface Holder {
  readonly userId: Uint8Array;
  readonly tokenId: string;
  readonly sessionKey: Uint8Array;
}

export interface SignIn extends Holder {
  /** What the user really did. */
  readonly flags: string;
}

export interface OpenTicket extends Ticket {
  readonly issuedTo: Provider;
  readonly row: TicketRow;
}

export interface Issued {
  readonly ticket: string;
  readonly ttl: number;
}

/** With `holder`, a token asks for the ticket, which is born authenticated. */
export async function issueTicket(
  core: Core,
  provider: Provider,
  terms: Terms,
  holder?: Holder,
): Promise<Issued> {
  if (holder === undefined) return insertTicket(core, provider, terms);
  if (!(await isActive(core, provider))) {
    throw new CardletError("unknown-provider", "the provider has been revoked", {
      hint: "Ask the network's operator.",
    });
  }
  return insertTicket(core, provider, terms, holder, await admitRequester(core, provider, holder));
}

export async function findUnusedTicket(core: Core, text: string): Promise<OpenTicket> {
  const ticket = await findTicket(core, text);
  if (ticket.row.holder !== null) throw alreadyUsed();
  return ticket;
}

/** Only the first sign-in takes a ticket, also when two race. */
export async function authenticateTicket(
  core: Core,
  ticket: OpenTicket,
  holder: Holder,
): Promise<void> {
  // The terminal may have paused since the ticket was found.
  if (!(await isActive(core, ticket.issuedTo))) throw unknownTicket();
  ensureFresh(core, ticket.row);
  const { numUpdatedRows } = await core.db
    .updateTable("tickets")
    .set({ holder: seal(core, ticket.nonce, holder) })
    .where("nonce_hash", "=", ticket.row.nonce_hash)
    .where("holder", "is", null)
    .executeTakeFirst();
  if (numUpdatedRows !== 1n) throw alreadyUsed();
}

/** Who signed in. In a transaction, the ticket stays open and its token active until that ends. */
export async function redeemTicket(
  core: Core,
  provider: Provider,
  text: string,
  required = "",
): Promise<SignIn> {
  const { row, nonce, flags } = await findTicket(core, text);
  if (row.sp_id !== toHex(provider.spId)) throw refused("foreign-ticket", "is another provider's");
  const opened =
    row.holder === null ? undefined : decrypt(keyOf(core, nonce), fromHex(row.holder), NO_BYTES);
  if (opened === undefined) {
    throw new CardletError("not-authenticated", "no token has signed in with the ticket yet", {
      hint: "Ask again once the user has.",
    });
  }
  const tokenId = toHex(opened.subarray(48));
  const token = await core.db
    .selectFrom("tokens")
    .select("status")
    .where("token_id", "=", tokenId)
    .$call(rowLock(core, "share"))
    .executeTakeFirst();
  if (token?.status !== "active") {
    throw refused("revoked-token", "was used by a token that has since been revoked");
  }
  const lacking = Array.from(required).find((flag) => !flags.includes(flag));
  if (lacking !== undefined) {
    throw refused("flags-missing", `lacks the ${lacking === "p" ? "access code" : "session key"}`);
  }
  return { userId: opened.slice(0, 16), sessionKey: opened.slice(16, 48), tokenId, flags };
}

/** A new ticket in place of an authenticated one, which ends. `core.db` is a transaction. */
export async function replaceTicket(
  core: Core,
  provider: Provider,
  text: string,
  { ttl, flags: required }: Terms,
): Promise<Issued> {
  const signIn = await redeemTicket(core, provider, text, required);
  await closeTicket(core, text);
  return insertTicket(core, provider, { ttl, flags: signIn.flags }, signIn);
}

/** In the transaction that redeemed it, so that of two callers one is refused. */
export async function closeTicket(core: Core, text: string): Promise<void> {
  await core.db
    .deleteFrom("tickets")
    .where("nonce_hash", "=", toHex(sha256(parseTicket(text).nonce)))
    .execute();
}

async function insertTicket(
  core: Core,
  provider: Provider,
  { ttl: wanted = DEFAULT_TTL, flags = "" }: Terms,
  holder?: Holder,
  requester?: string,
): Promise<Issued> {
  if (!Number.isInteger(wanted) || wanted < 1) {
    throw new CardletError("bad-request", "ttl must be a whole number of seconds, 1 or more");
  }
  if (!(await takeAllowance(core, "tickets", provider.spId, MAX_OPEN_TICKETS))) {
    const message = `the provider has ${MAX_OPEN_TICKETS} open tickets, the limit`;
    throw new CardletError("too-many-tickets", message, {
      hint: "Close tickets with finalize, or ask for a shorter ttl.",
    });
  }
  const ttl = Math.min(wanted, MAX_TTL);
  const nonce = core.random(NONCE_LENGTH);
  const nonce_hash = toHex(sha256(nonce));
  await core.db
    .insertInto("tickets")
    .values({
      nonce_hash,
      sp_id: toHex(provider.spId),
      flags,
      expires_at: core.clock() + ttl * 1000,
      holder: holder && seal(core, nonce, holder),
    })
    .execute();
  if (requester !== undefined) {
    await core.db.insertInto("token_tickets").values({ nonce_hash, requester }).execute();
  }
  const ticket = formatTicket({ provider: provider.name, flags, nonce, node: nodeOf(core) });
  return { ticket, ttl };
}

/** Keeps one token from using up a provider's tickets. Gives the name that its tickets go by. */
async function admitRequester(core: Core, { spId }: Provider, holder: Holder): Promise<string> {
  const parts = concat(spId, holder.userId, fromHex(holder.tokenId));
  const requester = toHex(core.master.derive("ticket-requester", parts));
  const { open } = await core.db
    .selectFrom("token_tickets")
    .innerJoin("tickets", "tickets.nonce_hash", "token_tickets.nonce_hash")
    .select((select) => select.fn.countAll<number>().as("open"))
    .where("requester", "=", requester)
    .where("expires_at", ">", core.clock())
    .executeTakeFirstOrThrow();
  if (open < MAX_TICKETS_OF_TOKEN) return requester;
  const message = `the token has ${MAX_TICKETS_OF_TOKEN} open tickets for this provider, the limit`;
  throw new CardletError("too-many-tickets", message, {
    hint: "Use one of them, or wait ten minutes.",
  });
}

/** A live ticket, whose provider and flags are as the network issued them. */
async function findTicket(core: Core, text: string): Promise<OpenTicket> {
  const ticket = parseTicket(text);
  if (ticket.node !== nodeOf(core)) {
    throw new CardletError("foreign-ticket", "the ticket was issued by another network", {
      hint: "Use the network that its provider uses: check --network and --home.",
    });
  }
  const row = await core.db
    .selectFrom("tickets")
    .innerJoin("providers", "providers.sp_id", "tickets.sp_id")
    .selectAll("tickets")
    .select("name")
    .where("nonce_hash", "=", toHex(sha256(ticket.nonce)))
    .where("revoked_at", "is", null)
    .$call(rowLock(core, "update of tickets"))
    .executeTakeFirst();
  if (row?.flags !== ticket.flags || !isNameOf(row, ticket.provider)) throw unknownTicket();
  ensureFresh(core, row);
  return { ...ticket, issuedTo: { spId: fromHex(row.sp_id), name: row.name }, row };
}

function isNameOf({ name }: { name: string }, given: string): boolean {
  return PROVIDER_NAME.test(given) && given.toLowerCase() === name.toLowerCase();
}

function ensureFresh({ clock }: Core, { expires_at }: TicketRow): void {
  if (clock() >= expires_at) throw refused("expired-ticket", "has expired");
}

function seal(core: Core, nonce: Uint8Array, { userId, sessionKey, tokenId }: Holder): string {
  return toHex(
    encrypt(
      keyOf(core, nonce),
      concat(userId, sessionKey, fromHex(tokenId)),
      NO_BYTES,
      core.random,
    ),
  );
}

function keyOf({ master }: Core, nonce: Uint8Array): Uint8Array {
  return master.derive("ticket", nonce);
}

/** All front ends of a network share their tickets, so they go by one name. */
function nodeOf({ master }: Core): string {
  return `cardlet-${master.checkValue.slice(0, 8).toLowerCase()}`;
}

function unknownTicket(): CardletError {
  const cause = "is unknown: closed, expired, altered, or of a revoked provider";
  return refused("unknown-ticket", cause);
}

function alreadyUsed(): CardletError {
  return refused("used-ticket", "has already been used to sign in");
}

function refused(code: string, cause: string): CardletError {
  return new CardletError(code, `the ticket ${cause}`, {
    hint: "Start the sign-in again, with a new ticket.",
  });
}
