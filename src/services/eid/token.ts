// The checks of an access token that the provider makes, and the user agent before it.
import { decodeJwt, importJWK, type JWTPayload, jwtVerify } from "jose";
import { z } from "zod";
import { toJwk } from "../../crypto/p256.ts";
import { toHex } from "../../platform/bytes.ts";
import { CardletError, errorCode } from "../../platform/errors.ts";
import type { IssuerDescription } from "./messages.ts";
import type { AccountKey } from "./proofs.ts";

/** In seconds. */
const MAX_LIFE = 600;
/** How far an issuer's clock may run ahead, in seconds. */
const SKEW = 60;

const COORDINATE = /^[\w-]{43}$/;
const confirmation = z.object({ jwk: z.record(z.string(), z.unknown()) });

export function isPublicJwk({ kty, crv, x, y }: IssuerDescription["key"]): boolean {
  return kty === "EC" && crv === "P-256" && COORDINATE.test(x) && COORDINATE.test(y);
}

export async function verifyToken(
  token: string,
  trusted: readonly IssuerDescription[],
  owner: AccountKey,
  now: number,
): Promise<{ issuer: string; claims: JWTPayload }> {
  const { issuer, claims } = await verifySignature(token, trusted, now);
  const { iat = 0, exp = 0 } = claims;
  if (exp - iat > MAX_LIFE) throw badToken(`it lives longer than ${MAX_LIFE} seconds`);
  if (iat > now / 1000 + SKEW) throw badToken("it is dated in the future");

  // Both: anyone can enroll a software key under the pseudonym in another's token.
  const jwk = confirmation.safeParse(claims.cnf).data?.jwk ?? {};
  const sameKey = Object.entries(toJwk(owner.publicKey)).every(([name, is]) => jwk[name] === is);
  if (claims.sub !== toHex(owner.pseudonym) || !sameKey) {
    throw new CardletError("wrong-owner", "the token was issued for another account", {
      hint: "Ask for a token with the card that holds this account.",
    });
  }
  return { issuer, claims };
}

/** RFC 7519 4.1.3. cardlet's issuer writes no audience, but another's may. */
export function ensureAudience({ aud }: JWTPayload, origin: string): void {
  if (aud !== undefined && ![aud].flat().includes(origin)) throw badToken("it is for another site");
}

export function badToken(cause: string): CardletError {
  return new CardletError("bad-token", `the token is refused: ${cause}`, {
    hint: "Ask for a new one. If that is refused too, tell its issuer.",
  });
}

async function verifySignature(
  token: string,
  trusted: readonly IssuerDescription[],
  now: number,
): Promise<{ issuer: string; claims: JWTPayload }> {
  const claimed = claimedIssuer(token);
  // An issuer that is changing its key is listed once for each.
  for (const { origin, key } of trusted.filter(({ origin }) => origin === claimed)) {
    try {
      const { payload } = await jwtVerify(token, await importJWK(key, "ES256"), {
        algorithms: ["ES256"],
        requiredClaims: ["sub", "iat", "exp"],
        currentDate: new Date(now),
      });
      return { issuer: origin, claims: payload };
    } catch (error) {
      if (errorCode(error) !== "ERR_JWS_SIGNATURE_VERIFICATION_FAILED") throw refusal(error);
    }
  }
  throw new CardletError("untrusted-issuer", "no key that this action trusts signed the token", {
    hint: "Use an issuer that the provider lists. If you did, the provider must pin its new key.",
  });
}

function claimedIssuer(token: string): unknown {
  try {
    return decodeJwt(token).iss;
  } catch {
    throw badToken("it is not a JWT");
  }
}

function refusal(error: unknown): CardletError {
  switch (errorCode(error)) {
    case "ERR_JWT_EXPIRED":
      return new CardletError("token-expired", "the token has expired", {
        hint: "Ask for a new one. If that has expired too, check the clocks.",
      });
    case "ERR_JOSE_ALG_NOT_ALLOWED":
      return badToken("its algorithm is not ES256");
    case "ERR_JWT_CLAIM_VALIDATION_FAILED":
      return badToken("it lacks sub, iat or exp, or is not valid yet");
    default:
      return badToken("it is malformed, or its issuer's pinned key is");
  }
}
