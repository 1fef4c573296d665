// The network's record of tokens and keysets, and the rule of who manages.
import type { Kysely } from "kysely";
import type { TokenRole } from "../../apdu/command-sets/keyset.ts";
import type { AccessCodeRow, NetworkSchema, TokenRow, TokenStatus } from "./schema.ts";

export type Db = Kysely<NetworkSchema>;

export function findToken(db: Db, tokenId: string): Promise<TokenRow | undefined> {
  return db.selectFrom("tokens").selectAll().where("token_id", "=", tokenId).executeTakeFirst();
}

/** Records a token that is not yet known. Gives whether it was new. */
export async function issueToken(db: Db, tokenId: string, role: TokenRole): Promise<boolean> {
  const { numInsertedOrUpdatedRows } = await db
    .insertInto("tokens")
    .values({ token_id: tokenId, role, status: "issued", joins: 0, failures: 0, locked_until: 0 })
    .onConflict((conflict) => conflict.column("token_id").doNothing())
    .executeTakeFirst();
  return numInsertedOrUpdatedRows === 1n;
}

/** Changes a token only if it still has one of the statuses `from`. Gives whether it had. */
export async function changeToken(
  db: Db,
  tokenId: string,
  from: readonly TokenStatus[],
  changes: Partial<TokenRow>,
): Promise<boolean> {
  const { numUpdatedRows } = await db
    .updateTable("tokens")
    .set(changes)
    .where("token_id", "=", tokenId)
    .where("status", "in", from)
    .executeTakeFirst();
  return numUpdatedRows === 1n;
}

export function keysetTokens(db: Db, keyset: string): Promise<TokenRow[]> {
  return db
    .selectFrom("tokens")
    .selectAll()
    .where("keyset", "=", keyset)
    .orderBy("joined_at")
    .orderBy("token_id")
    .execute();
}

export function findCode(db: Db, keyset: string): Promise<AccessCodeRow | undefined> {
  return db.selectFrom("access_codes").selectAll().where("keyset", "=", keyset).executeTakeFirst();
}

/** Whether it is shut out for good. */
export function isOut(token: TokenRow | undefined): boolean {
  return token?.status === "revoked" || token?.status === "terminated";
}

export function isActiveServiceKey({ role, status }: TokenRow): boolean {
  return role === "service" && status === "active";
}

/** Any active token manages its keyset, unless an active Service Key is there to do it. */
export function mayManage(token: TokenRow, keyset: readonly TokenRow[]): boolean {
  const hasServiceKey = keyset.some(isActiveServiceKey);
  return token.status === "active" && (token.role === "service" || !hasServiceKey);
}
