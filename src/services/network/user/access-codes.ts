// A keyset's access code: checked by SRP once a token has authenticated. Wrong codes lock only the
// token that gave them, so the finder of one cannot keep the owner from revoking it.
import { z } from "zod";
import { decrypt, encrypt } from "../../../crypto/aead.ts";
import { MAX_SPELLINGS, type Question } from "../../../host/terminal/messages.ts";
import { fromHex, toHex, utf8 } from "../../../platform/bytes.ts";
import { DAY, MINUTE } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { count } from "../../../platform/text.ts";
import { boundedArray, hex } from "../../shapes.ts";
import { changeToken, type Db, findCode } from "../registry.ts";
import type { AccessCodeRow, TokenRow } from "../schema.ts";
import type { Member } from "./authenticate.ts";
import type { Context } from "./context.ts";
import { badMessage } from "./session.ts";
import { type Claim, takeEffect } from "./standing.ts";

const FREE_TRIES = 5;
/** It doubles with each further failure. Never for good, since a keyset may have one token. */
const FIRST_LOCK = 15 * MINUTE;
const LONGEST_LOCK = 30 * DAY;

const RESET = "cardlet token access-code reset SERVICE_KEY OTHER_TOKEN";

export const NO_FAILURES = { failures: 0, locked_until: 0 } as const;

/** Has the user prove the access code, if the keyset has one. Gives the claim with that added. */
export async function demandCode(
  context: Context,
  member: Member & Claim,
): Promise<Claim & { readonly code: AccessCodeRow | null }> {
  const { db, clock } = context;
  const code = await takeEffect(db, member, async (tx, self) => {
    const row = await findCode(tx, member.keyset);
    if (row !== undefined) ensureUnlocked(self, clock());
    return row ?? null;
  });
  const claim = { ...member, code };
  if (code === null) return claim;

  const { M2, trimmed } = await hearProof(context, member, code);
  // Right or wrong, the verdict waits for a write, so a registry that cannot count gives none.
  const failures = await takeEffect(db, claim, async (tx, self) => {
    const spent = await spendTry(tx, self, clock());
    if (M2 !== undefined) await changeToken(tx, self.token_id, ["active"], NO_FAILURES);
    if (trimmed) await markTrimmed(tx, code);
    return spent;
  });
  if (M2 === undefined) throw wrongCode(failures);
  await context.ask({ ask: "confirmation", M2: toHex(M2) });
  return claim;
}

/** Asks for the verifier of the user's new code. */
export async function askNewCode(context: Context, member: Member): Promise<AccessCodeRow> {
  const { ELEMENT_LENGTH, SALT_LENGTH } = await import("../../../crypto/srp.ts");
  const shape = z.object({
    salt: hex(SALT_LENGTH),
    verifier: hex(ELEMENT_LENGTH),
    trimmed: z.boolean().optional(),
  });
  const { salt, verifier, trimmed } = await ask(context, { ask: "verifier" }, shape);
  const key = verifierKey(context, member);
  const sealed = toHex(encrypt(key, fromHex(verifier), utf8(salt), context.random));
  return { keyset: member.keyset, salt, verifier: sealed, trimmed: trimmed === true ? 1 : 0 };
}

/** Gives M2 for a right code, and whether this has shown that the code is a trimmed one. */
async function hearProof(
  context: Context,
  member: Member,
  code: AccessCodeRow,
): Promise<{ M2: Uint8Array | undefined; trimmed: boolean }> {
  const srp = await import("../../../crypto/srp.ts");
  const verifier = decrypt(verifierKey(context, member), fromHex(code.verifier), utf8(code.salt));
  if (verifier === undefined) {
    throw new CardletError("damaged-code", "the network's record of the access code is damaged", {
      hint: `Have its operator restore the registry, or run: ${RESET}`,
    });
  }
  const secret = srp.ephemeralSecret(context.random);
  const challenge = srp.challenge({ salt: fromHex(code.salt), verifier }, secret);
  const known = code.trimmed === 1;
  const proof = z.object({
    A: hex(srp.ELEMENT_LENGTH),
    M1: hex(32),
    trimmed: z.boolean().optional(),
  });
  // Each proof is a guess, so there are several only while the code's line end is in doubt.
  const shape = proof.extend({
    others: boundedArray(proof, known ? 0 : MAX_SPELLINGS - 1).optional(),
  });
  const question = { salt: code.salt, B: toHex(challenge.B), trimmed: known };
  const { others = [], ...first } = await ask(context, { ask: "proof", ...question }, shape);
  // All are checked, so that the time taken tells nothing.
  const right = [first, ...others]
    .map(({ A, M1, trimmed }) => ({ M2: challenge.check(fromHex(A), fromHex(M1)), trimmed }))
    .find(({ M2 }) => M2 !== undefined);
  return { M2: right?.M2, trimmed: !known && right?.trimmed === true };
}

async function spendTry(tx: Db, token: TokenRow, now: number): Promise<number> {
  ensureUnlocked(token, now);
  const failures = token.failures + 1;
  const wait = Math.min(FIRST_LOCK * 2 ** (failures - FREE_TRIES), LONGEST_LOCK);
  const locked_until = failures < FREE_TRIES ? 0 : now + wait;
  await changeToken(tx, token.token_id, ["active"], { failures, locked_until });
  return failures;
}

async function markTrimmed(tx: Db, { keyset }: AccessCodeRow): Promise<void> {
  await tx.updateTable("access_codes").set({ trimmed: 1 }).where("keyset", "=", keyset).execute();
}

function ensureUnlocked({ locked_until }: TokenRow, now: number): void {
  if (now >= locked_until) return;
  const wait = count(Math.ceil((locked_until - now) / MINUTE), "minute");
  const message = `the access code is locked for ${wait} on this token`;
  throw new CardletError("access-code-locked", message, {
    hint: `Wait, or use another token of its keyset. If the code is forgotten, run: ${RESET}`,
  });
}

function wrongCode(failures: number): CardletError {
  const next =
    failures < FREE_TRIES
      ? `locked after ${count(FREE_TRIES - failures, "more failure")}`
      : "now locked";
  const message = `the access code is wrong, and is ${next} on this token`;
  return new CardletError("wrong-access-code", message, {
    hint: `If it is forgotten, run: ${RESET}`,
  });
}

async function ask<T>(context: Context, question: Question, shape: z.ZodType<T>): Promise<T> {
  const answer = shape.safeParse(await context.ask(question));
  if (!answer.success) throw badMessage();
  return answer.data;
}

/** Without a token of the keyset, a dump of the database gives nothing to guess against. */
function verifierKey({ master }: Context, { userId }: Member): Uint8Array {
  return master.derive("verifier", userId);
}
