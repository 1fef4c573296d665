// What the operator does with providers: add, renew, list and revoke.
import {
  issueCertificate,
  privateKeyPem,
  randomSerial,
  toPem,
} from "../../../crypto/certificates.ts";
import { KeyPair } from "../../../crypto/p256.ts";
import { requestedKey } from "../../../crypto/x509-request.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { DAY, systemClock } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { validity } from "../../authority-file.ts";
import { inTransaction } from "../../database/database.ts";
import type { Core } from "../core.ts";
import { DEFAULT_QUOTA, usageOf } from "../storage/quota.ts";
import { providerAuthority } from "./authority.ts";
import { expiresSoon } from "./expiry.ts";
import { fingerprint, type Provider, PROVIDER_NAME } from "./providers.ts";
import { excludeCalls } from "./row-locks.ts";
import type { ProviderRow } from "./schema.ts";

const SP_ID_LENGTH = 16;
const CERTIFICATE_LIFE = 5 * 365 * DAY;

/** A provider's certificate, which opens nothing until it is registered. */
export interface Credentials {
  readonly name: string;
  /** In PEM. There is no key if the provider sent a CSR. */
  readonly cert: string;
  readonly key: string | undefined;
  readonly fingerprint: string;
  readonly expiresAt: number;
}

export interface ProviderEntry {
  readonly name: string;
  readonly spId: string;
  readonly status: "active" | "expired" | "revoked";
  readonly expiresAt: string;
  readonly expiresSoon: boolean;
  /** In bytes. */
  readonly stored: number;
  readonly quota: number;
}

export async function addProvider(
  core: Core,
  name: string,
  csr?: Uint8Array | string,
): Promise<Provider & Credentials> {
  const credentials = await issueCredentials(core, name, csr);
  return { ...credentials, ...(await registerProvider(core, credentials)) };
}

export async function issueCredentials(
  core: Core,
  name: string,
  csr?: Uint8Array | string,
): Promise<Credentials> {
  const subject = checkName(name);
  const key = csr === undefined ? KeyPair.generate(core.random) : await requestedKey(csr);
  // TLS goes by the system's clock, whichever the network was given.
  const period = validity(systemClock(), CERTIFICATE_LIFE);
  const certificate = await issueCertificate(await providerAuthority(core), {
    name: subject,
    serial: randomSerial(core.random),
    publicKey: key instanceof KeyPair ? key.publicKey : key,
    usage: "tls-client",
    ...period,
  });
  return {
    name,
    cert: toPem("CERTIFICATE", certificate),
    key: key instanceof KeyPair ? privateKeyPem(key) : undefined,
    fingerprint: fingerprint(certificate),
    expiresAt: period.notAfter,
  };
}

export async function registerProvider(
  { db, random }: Core,
  { name, fingerprint, expiresAt }: Credentials,
): Promise<Provider> {
  const spId = random(SP_ID_LENGTH);
  const added = await db
    .insertInto("providers")
    .values({
      sp_id: toHex(spId),
      name,
      name_key: name.toLowerCase(),
      fingerprint,
      expires_at: expiresAt,
    })
    .onConflict((conflict) => conflict.column("name_key").doNothing())
    .returning("sp_id")
    .executeTakeFirst();
  if (added !== undefined) return { spId, name };
  throw new CardletError("provider-exists", `the name ${name} is taken`, {
    hint: "Choose another name, or add --renew to give that provider a new certificate.",
  });
}

/** The SpID stays, and with it the PUIDs and containers. The old certificate and any revocation end. */
export function renewProvider(
  core: Core,
  { name, fingerprint, expiresAt }: Credentials,
): Promise<Provider> {
  return changeProvider(core, name, { fingerprint, expires_at: expiresAt, revoked_at: null });
}

export function revokeProvider(core: Core, name: string): Promise<Provider> {
  return changeProvider(core, name, { revoked_at: core.clock() });
}

/** In bytes. What the provider stores beyond a lower one stays. */
export function setQuota(core: Core, name: string, quota: number): Promise<Provider> {
  return changeProvider(core, name, { quota });
}

export async function listProviders(core: Core): Promise<ProviderEntry[]> {
  const rows = await core.db.selectFrom("providers").selectAll().orderBy("name_key").execute();
  const entries: ProviderEntry[] = [];
  for (const { name, sp_id, revoked_at, expires_at, quota } of rows) {
    entries.push({
      name,
      spId: sp_id,
      status: revoked_at !== null ? "revoked" : expires_at < systemClock() ? "expired" : "active",
      expiresAt: new Date(expires_at).toISOString(),
      expiresSoon: revoked_at === null && expiresSoon(expires_at),
      stored: await usageOf(core, fromHex(sp_id)),
      quota: quota ?? DEFAULT_QUOTA,
    });
  }
  return entries;
}

/** Calls that are taking effect end first, and every later one sees the change. */
async function changeProvider(
  core: Core,
  name: string,
  changes: Partial<ProviderRow>,
): Promise<Provider> {
  const key = checkName(name).toLowerCase();
  const row = await inTransaction(core.db, async (db) => {
    await excludeCalls({ ...core, db });
    return db
      .updateTable("providers")
      .set(changes)
      .where("name_key", "=", key)
      .returning(["sp_id", "name"])
      .executeTakeFirstOrThrow(() => unknownProvider(name));
  });
  return { spId: fromHex(row.sp_id), name: row.name };
}

export function checkName(name: string): string {
  if (PROVIDER_NAME.test(name)) return name;
  const message =
    "a provider's name has 1 to 64 ASCII letters, digits, dots, hyphens and underscores";
  throw new CardletError("bad-name", message, {
    hint: "Start it with a letter or a digit. The site's domain is a good one, such as shop.example.",
  });
}

function unknownProvider(name: string): CardletError {
  return new CardletError("unknown-provider", `no provider is named ${name}`, {
    hint: "Run: cardlet network provider list",
  });
}
