// Setting, changing and resetting a keyset's access code.
import { decrypt, encrypt } from "../../../crypto/aead.ts";
import type { CodeSet, Operations } from "../../../host/terminal/messages.ts";
import { refusal } from "../../../host/terminal/refusals.ts";
import { concat, fromHex, readUint, toHex, uint, utf8 } from "../../../platform/bytes.ts";
import { MINUTE } from "../../../platform/clock.ts";
import { type Db, findCode, isActiveServiceKey, keysetTokens } from "../registry.ts";
import type { AccessCodeRow } from "../schema.ts";
import { askNewCode, demandCode, NO_FAILURES } from "./access-codes.ts";
import { identifyMember, type Member, outcome } from "./authenticate.ts";
import type { Context } from "./context.ts";
import { ensureStanding, takeEffect } from "./standing.ts";
import { endTransfers } from "./transfers.ts";

/** Long enough to swap cards in one reader. */
const GRANT_LIFE = 5 * MINUTE;
const TIME_LENGTH = 6;

/** A first code is a matter of managing, or a stolen PassKey could lock its owner out. */
export async function setCode(context: Context): Promise<CodeSet> {
  const member = await identifyMember(context);
  const proved = await demandCode(context, member);
  const claim = { ...proved, manages: proved.code === null };
  await ensureStanding(context.db, claim);
  const code = await askNewCode(context, member);
  return takeEffect(context.db, claim, (tx) => store(tx, member, code, context.clock()));
}

/** The first half of a reset, by a Service Key. */
export async function grantReset(context: Context): Promise<Operations["grant-reset"][1]> {
  const member = await identifyMember(context);
  if (member.role !== "service") throw refusal("reset-needs-service-key");
  const code = await takeEffect(context.db, member, (tx) => findCode(tx, member.keyset));
  if (code === undefined) throw refusal("no-access-code");
  const content = concat(uint(context.clock() + GRANT_LIFE, TIME_LENGTH), fromHex(member.tokenId));
  return {
    grant: toHex(encrypt(grantKey(context, member), content, bindingOf(code), context.random)),
  };
}

/** The second half, by any other token of the keyset. */
export async function resetCode(
  context: Context,
  { grant }: Operations["reset-code"][0],
): Promise<CodeSet> {
  const member = await identifyMember(context);
  await takeEffect(context.db, member, (tx) => checkGrant({ ...context, db: tx }, member, grant));
  const code = await askNewCode(context, member);
  return takeEffect(context.db, member, async (tx) => {
    await checkGrant({ ...context, db: tx }, member, grant);
    return store(tx, member, code, context.clock());
  });
}

async function checkGrant(context: Context, member: Member, grant: string): Promise<void> {
  const { keyset } = member;
  const code = await findCode(context.db, keyset);
  const content = code && decrypt(grantKey(context, member), fromHex(grant), bindingOf(code));
  if (content === undefined || context.clock() >= readUint(content.subarray(0, TIME_LENGTH))) {
    throw refusal("bad-grant");
  }
  const tokenId = toHex(content.subarray(TIME_LENGTH));
  if (tokenId === member.tokenId) throw refusal("needs-passkey");
  await ensureStanding(context.db, { tokenId, keyset, lapsed: "bad-grant" });
}

/** A new code lifts every lock, and ends the clones that were begun without it. */
async function store(tx: Db, member: Member, code: AccessCodeRow, now: number): Promise<CodeSet> {
  const { keyset } = member;
  await tx.deleteFrom("access_codes").where("keyset", "=", keyset).execute();
  await tx.insertInto("access_codes").values(code).execute();
  await tx.updateTable("tokens").set(NO_FAILURES).where("keyset", "=", keyset).execute();
  await endTransfers(tx, keyset, now);
  const active = (await keysetTokens(tx, keyset)).filter(({ status }) => status === "active");
  const resettable = active.length > 1 && active.some(isActiveServiceKey);
  return { ...outcome(member, true), resettable };
}

function grantKey({ master }: Context, { userId }: Member): Uint8Array {
  return master.derive("reset", userId);
}

/** A grant is for the code of its moment, so it works once. */
function bindingOf({ verifier }: AccessCodeRow): Uint8Array {
  return utf8(verifier);
}
