// The ES256 key that providers pin, and the access tokens that it signs.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { importJWK, SignJWT } from "jose";
import { z } from "zod";
import {
  KeyPair,
  PRIVATE_KEY_LENGTH,
  privateJwk,
  type PublicJwk,
  toJwk,
} from "../../../crypto/p256.ts";
import { type Random, systemRandom } from "../../../crypto/random.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import { writePublicFile } from "../../authority-file.ts";
import type { DatabaseOptions, PartyOptions } from "../../party.ts";
import { anyCaseHex } from "../../shapes.ts";
import { ensureNotLost, type FileFormat, loadSecretFile } from "../../versioned-file.ts";
import type { AttributeValue } from "../messages.ts";
import type { AccountKey } from "../proofs.ts";
import { type Database, issuerFolder } from "./database.ts";

const TOKEN_SECONDS = 300;

const KEY_FILE: FileFormat<{ privateKey: string }> = {
  format: "cardlet-issuer-key",
  version: 1,
  content: z.object({ privateKey: anyCaseHex(PRIVATE_KEY_LENGTH) }),
};

export interface Grant {
  readonly issuer: string;
  readonly owner: AccountKey;
  readonly attributes: Readonly<Record<string, AttributeValue>>;
  readonly now: number;
}

export interface SigningKey {
  readonly jwk: PublicJwk;
  sign(grant: Grant): Promise<string>;
}

export async function loadSigningKey(
  db: Database,
  { home, database, random = systemRandom }: PartyOptions & DatabaseOptions,
): Promise<SigningKey> {
  if (home !== undefined && database !== undefined) await ensureKeyCopied(db, home);
  const pair = home === undefined ? KeyPair.generate(random) : await storedKey(home, random);
  if (home !== undefined) {
    await db
      .insertInto("signing_keys")
      .values({ public_key: toHex(pair.publicKey) })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }
  const jwk = toJwk(pair.publicKey);
  const key = await importJWK(privateJwk(pair), "ES256");
  return {
    jwk,
    // No aud, which would name the provider, and no jti or other value that could link two tokens.
    sign: ({ issuer, owner, attributes, now }) => {
      const iat = Math.floor(now / 1000);
      return new SignJWT({ ...attributes, cnf: { jwk: toJwk(owner.publicKey) } })
        .setProtectedHeader({ alg: "ES256", typ: "JWT" })
        .setIssuer(issuer)
        .setSubject(toHex(owner.pseudonym))
        .setIssuedAt(iat)
        .setExpirationTime(iat + TOKEN_SECONDS)
        .sign(key);
    },
  };
}

function keyPath(home: string, kind: "json" | "pub"): string {
  return join(issuerFolder(home), `signing-key.${kind}`);
}

/** A second home would make a key of its own, and sign tokens that no provider accepts. */
async function ensureKeyCopied(db: Database, home: string): Promise<void> {
  const path = keyPath(home, "json");
  if (existsSync(path)) return;
  if (!(await db.selectFrom("signing_keys").selectAll().executeTakeFirst())) return;
  throw new CardletError("missing-key", `${path} is missing, and this issuer has a key`, {
    hint: "Copy it from the issuer's first home. For a new key, copy the one that cardlet eid issuer export makes in an empty home.",
  });
}

async function storedKey(home: string, random: Random): Promise<KeyPair> {
  const path = (kind: "json" | "pub"): string => keyPath(home, kind);
  ensureNotLost(path("json"), path("pub"));
  const { privateKey } = await loadSecretFile(path("json"), KEY_FILE, () => ({
    privateKey: toHex(KeyPair.generate(random).privateKey),
  }));
  const pair = new KeyPair(fromHex(privateKey));
  writePublicFile(path("pub"), `${JSON.stringify(toJwk(pair.publicKey))}\n`);
  return pair;
}
