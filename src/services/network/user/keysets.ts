// What a member does with its keyset: list, name, revoke, and use the UDEK.
import { decrypt, encrypt } from "../../../crypto/aead.ts";
import {
  type KeysetMember,
  MAX_NAME_LENGTH,
  type Operations,
  type Outcome,
  type Revoked,
} from "../../../host/terminal/messages.ts";
import { refusal } from "../../../host/terminal/refusals.ts";
import { fromHex, toHex, utf8 } from "../../../platform/bytes.ts";
import { printable } from "../../../platform/text.ts";
import { changeToken, keysetTokens } from "../registry.ts";
import type { TokenRow } from "../schema.ts";
import { demandCode } from "./access-codes.ts";
import { identifyMember } from "./authenticate.ts";
import type { Context } from "./context.ts";
import { startedBy } from "./joining.ts";
import { ensureStanding, takeEffect } from "./standing.ts";

export async function list(context: Context): Promise<KeysetMember[]> {
  const member = await identifyMember(context);
  const nameKey = context.master.nameKey(member.userId);
  const tokens = await takeEffect(context.db, member, (tx) => keysetTokens(tx, member.keyset));
  return tokens.map((row) => {
    const name =
      row.name === null ? undefined : decrypt(nameKey, fromHex(row.name), utf8(row.token_id));
    return {
      tokenId: row.token_id,
      role: row.role,
      status: row.status === "issued" ? "pending" : row.status,
      name: name ? new TextDecoder().decode(name) : null,
      added: new Date(row.joined_at ?? 0).toISOString(),
      current: row.token_id === member.tokenId,
    };
  });
}

/** Every token may name itself. Naming another is managing. */
export async function rename(context: Context, input: Operations["rename"][0]): Promise<Outcome> {
  const name = input.name.trim().normalize();
  if (Array.from(name).length > MAX_NAME_LENGTH || printable(name) !== name)
    throw refusal("bad-name");
  const member = await identifyMember(context);
  const { tokenId = member.tokenId } = input;
  const claim =
    tokenId === member.tokenId ? member : await demandCode(context, { ...member, manages: true });
  const nameKey = context.master.nameKey(member.userId);
  const sealed = toHex(encrypt(nameKey, utf8(name), utf8(tokenId), context.random));
  return takeEffect(context.db, claim, async (tx) => {
    const { status, role } = find(await keysetTokens(tx, member.keyset), tokenId);
    await changeToken(tx, tokenId, [status], { name: name === "" ? null : sealed });
    return { tokenId, role, changed: true };
  });
}

/** The clones that the token has begun go with it, or its finder could finish one later. */
export async function revoke(context: Context, input: Operations["revoke"][0]): Promise<Revoked> {
  const { tokenId } = input;
  const claim = await demandCode(context, { ...(await identifyMember(context)), manages: true });
  return takeEffect(context.db, claim, async (tx) => {
    const tokens = await keysetTokens(tx, claim.keyset);
    const target = find(tokens, tokenId);
    if (!tokens.some((row) => row.status === "active" && row !== target)) {
      throw refusal("last-token");
    }
    const clones = startedBy(target, tokens).map(({ token_id }) => token_id);
    let changed = false;
    for (const id of [tokenId, ...clones]) {
      if (await changeToken(tx, id, ["pending", "active"], { status: "revoked" })) changed = true;
    }
    return { tokenId, role: target.role, changed, ...(clones.length > 0 && { clones }) };
  });
}

export async function unlockDerivation(context: Context): Promise<null> {
  const member = await identifyMember(context);
  if (member.role !== "passkey") throw refusal("needs-passkey");
  const claim = await demandCode(context, member);
  await ensureStanding(context.db, claim);
  await member.client.unlockDerivation();
  // The command cannot be called back, but a terminal that was only slow stops here.
  await ensureStanding(context.db, claim);
  return null;
}

function find(keyset: readonly TokenRow[], tokenId: string): TokenRow {
  const token = keyset.find(({ token_id }) => token_id === tokenId);
  if (token === undefined) throw refusal("not-in-keyset");
  return token;
}
