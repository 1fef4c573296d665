// The node's CA at work: the token loader, and revocation.
import { sql } from "kysely";
import type { Transport } from "../../../apdu/transport.ts";
import { issueCertificate, parseCertificate, randomSerial } from "../../../crypto/certificates.ts";
import { deriveSecret } from "../../../crypto/hash.ts";
import { loadedKey, loadToken } from "../../../host/clients/mobile-id.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { DAY } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { validity } from "../../authority-file.ts";
import { inTransaction } from "../../database/database.ts";
import { ensureUnexpired } from "../expiry.ts";
import type { Node } from "../node.ts";
import type { Db } from "../schema.ts";
import { getCitizen, type Registered, toCitizen } from "./citizens.ts";
import type { CertificateRow } from "./schema.ts";

const CERTIFICATE_LIFE = 5 * 365 * DAY;
/** A token's key is on its card, so its holder needs the time to come and have it loaded again. */
const EXPIRY_WARNING = 90 * DAY;

export interface Loading {
  readonly pin: string;
  readonly homeNumber: string;
  readonly cardName?: string | undefined;
  /** Loads also a card that is another citizen's token, or that of some other node. */
  readonly force?: boolean | undefined;
}

/** Has the card generate its key, and certifies that. The tokens that this ends are revoked. */
export async function issueToken(
  node: Node,
  homeId: string,
  card: Transport,
  { pin, homeNumber, cardName = "the card", force = false }: Loading,
): Promise<{ serial: string }> {
  const { db, identity, clock, random } = node;
  const { home_id } = await getCitizen(db, homeId);
  // Before the card loses the key that it has.
  ensureUnexpired(identity, clock());
  const overwritten = await holderOf(db, await loadedKey(card, cardName));
  if (overwritten !== undefined && overwritten.homeId !== home_id && !force) {
    const whose = overwritten.homeId ?? "someone whom this node does not know";
    throw new CardletError("token-in-use", `${cardName} is the token of ${whose}`, {
      hint: "Use another card, or add --force to destroy that token. A loading that was cut short needs --force too.",
    });
  }
  const serialBytes = randomSerial(random);
  const serial = toHex(serialBytes);
  const publicKey = await loadToken(
    card,
    { key: messageKey(node, serial), homeNumber, pin },
    cardName,
  );
  const subject = { name: home_id, serial: serialBytes, publicKey, usage: "signing" } as const;
  const der = await issueCertificate(identity.authority, {
    ...subject,
    ...validity(clock(), CERTIFICATE_LIFE),
  });
  await inTransaction(db, async (tx) => {
    await revoke(tx, (await getCitizen(tx, home_id)).serial, clock());
    await revoke(tx, overwritten?.serial ?? null, clock());
    await tx
      .insertInto("certificates")
      .values({ serial, der: toHex(der), counter: 0, expires_at: parseCertificate(der).notAfter })
      .execute();
    await tx.updateTable("citizens").set({ serial }).where("home_id", "=", home_id).execute();
  });
  return { serial };
}

/** Gives whether the citizen had a token that was not revoked yet. */
export function revokeToken({ db, clock }: Node, homeId: string): Promise<boolean> {
  return inTransaction(db, async (tx) =>
    revoke(tx, (await getCitizen(tx, homeId)).serial, clock()),
  );
}

/** The token's public key, while its certificate is valid. */
export async function validKey(
  { db, clock }: Node,
  serial: string,
): Promise<Uint8Array | undefined> {
  const row = await db
    .selectFrom("certificates")
    .selectAll()
    .where("serial", "=", serial)
    .executeTakeFirst();
  return row && isValid(row, clock()) ? parseCertificate(fromHex(row.der)).publicKey : undefined;
}

/** The key of the messages between the node and one token. It is derived, so no dump holds it. */
export function messageKey({ identity }: Node, serial: string): Uint8Array {
  const secret = identity.authority.key.privateKey;
  return deriveSecret(secret, "cardlet/federation/message-key", fromHex(serial)).subarray(0, 16);
}

/**
 * Each message to a token has a higher counter than the last. It is at least the time, so that it
 * does not go back with a database that is restored.
 */
export async function nextCounter({ db, clock }: Node, serial: string): Promise<number> {
  const now = Math.floor(clock());
  const { counter } = await db
    .updateTable("certificates")
    .set({ counter: sql`case when counter < ${now} then ${now} else counter + 1 end` })
    .where("serial", "=", serial)
    .returning("counter")
    .executeTakeFirstOrThrow();
  return counter;
}

/** Undefined if no token would be lost with `publicKey`. No `homeId` if it is none of this node's. */
async function holderOf(
  db: Db,
  publicKey: Uint8Array | undefined,
): Promise<{ homeId: string | undefined; serial: string | undefined } | undefined> {
  if (publicKey === undefined) return undefined;
  const found = await db
    .selectFrom("certificates")
    .leftJoin("citizens", "citizens.serial", "certificates.serial")
    .select(["home_id", "certificates.serial", "revoked_at"])
    .where("der", "like", `%${toHex(publicKey)}%`)
    .executeTakeFirst();
  if (found?.revoked_at != null) return undefined;
  return { homeId: found?.home_id ?? undefined, serial: found?.serial };
}

async function revoke(db: Db, serial: string | null, now: number): Promise<boolean> {
  const { numUpdatedRows } = await db
    .updateTable("certificates")
    .set({ revoked_at: now })
    .where("serial", "=", serial ?? "")
    .where("revoked_at", "is", null)
    .executeTakeFirst();
  return numUpdatedRows === 1n;
}

export interface Listed extends Registered {
  readonly token: "none" | "valid" | "invalid";
  /** When the certificate of a token that is not revoked ends, in ISO 8601. */
  readonly expires: string | null;
}

export async function listCitizens({ db, clock }: Node): Promise<Listed[]> {
  const rows = await db
    .selectFrom("citizens")
    .leftJoin("certificates", "certificates.serial", "citizens.serial")
    .selectAll("citizens")
    .select(["revoked_at", "expires_at"])
    .orderBy("home_id")
    .execute();
  return rows.map(({ revoked_at, expires_at, ...row }) => {
    if (expires_at === null) return { ...toCitizen(row), token: "none", expires: null };
    return {
      ...toCitizen(row),
      token: isValid({ revoked_at, expires_at }, clock()) ? "valid" : "invalid",
      expires: revoked_at === null ? new Date(expires_at).toISOString() : null,
    };
  });
}

/** How many valid tokens expire soon. */
export async function expiringTokens({ db, clock }: Node): Promise<number> {
  const { tokens } = await db
    .selectFrom("certificates")
    .select(({ fn }) => fn.countAll<number>().as("tokens"))
    .where("revoked_at", "is", null)
    .where((row) => row.between("expires_at", clock(), clock() + EXPIRY_WARNING))
    .executeTakeFirstOrThrow();
  return tokens;
}

function isValid(row: Pick<CertificateRow, "revoked_at" | "expires_at">, now: number): boolean {
  return row.revoked_at === null && now <= row.expires_at;
}
