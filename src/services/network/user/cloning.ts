// The network's half of cloning: it hands a one-time transfer key to the source and then to the
// target, and never sees the bundle.
import { StatusError, Sw } from "../../../apdu/status.ts";
import type { Operations, Outcome } from "../../../host/terminal/messages.ts";
import { refusal } from "../../../host/terminal/refusals.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { MINUTE } from "../../../platform/clock.ts";
import { inTransaction } from "../../database/database.ts";
import { type Db, findToken } from "../registry.ts";
import type { TransferRow } from "../schema.ts";
import { demandCode } from "./access-codes.ts";
import { identify, identifyMember, type Member, type Newcomer, outcome } from "./authenticate.ts";
import type { Context } from "./context.ts";
import { beginJoin, confirmJoin, undoJoin } from "./joining.ts";
import { ensureStanding, takeEffect } from "./standing.ts";
import { addTransfer, findTransfer, pruneTransfers, spendTransfer } from "./transfers.ts";

/** Long enough to swap cards in one reader. */
const TRANSFER_LIFE = 5 * MINUTE;

export async function exportClone(context: Context): Promise<Operations["export-clone"][1]> {
  const { db, master, random } = context;
  const source = await identifyMember(context);
  const claim = await demandCode(context, { ...source, manages: true });
  const [transfer, salt] = [random(16), random(16)];
  const now = context.clock();
  const expires = now + TRANSFER_LIFE;
  await takeEffect(db, claim, async (tx) => {
    // An embedded network has no server to do it.
    await pruneTransfers(tx, now);
    const row = { salt: toHex(salt), source: source.tokenId, expires_at: expires };
    await addTransfer(tx, transfer, row);
  });
  await source.client.unlockExport(master.transferKey(transfer, salt));
  await ensureStanding(db, claim);
  return { transfer: toHex(transfer), expires: new Date(expires).toISOString() };
}

export async function importClone(
  context: Context,
  input: Operations["import-clone"][0],
): Promise<Outcome> {
  const { db, master } = context;
  const id = fromHex(input.transfer);
  const target = await identify(context);
  if (target.userId !== undefined) return finishEarlierImport(db, id, target);
  const { salt, keyset } = await inTransaction(db, (tx) =>
    spendOn(tx, id, target, context.clock()),
  );
  try {
    await target.client.importBundle(master.transferKey(id, salt));
  } catch (error) {
    if (!(error instanceof StatusError) || error.sw !== Sw.WrongData) throw error;
    // An error has no MAC, so the terminal could have made it up. The card's state has one.
    if ((await target.client.info()).state === "pre-personalized") await undoJoin(db, target);
    throw refusal("altered-bundle", undefined, error.sw);
  }
  await confirmJoin(db, target.tokenId, keyset);
  return outcome(target, true);
}

/** Spends the transfer on `target`, for as long as its source may manage. */
async function spendOn(
  db: Db,
  id: Uint8Array,
  target: Newcomer,
  now: number,
): Promise<{ salt: Uint8Array; keyset: string }> {
  const { source: tokenId, keyset, salt, expires_at } = await lookUp(db, id, target);
  if (now >= expires_at) throw refusal("expired-bundle");
  if (salt === null) throw refusal("reused-bundle");
  const claim = { tokenId, keyset, manages: true, lapsed: "source-withdrawn" } as const;
  const source = await ensureStanding(db, claim);
  await spendTransfer(db, id);
  await beginJoin(db, target, { keyset, now, source });
  return { salt: fromHex(salt), keyset };
}

/** A personalized target is accepted only as the end of an import whose answer was lost. */
function finishEarlierImport(db: Db, id: Uint8Array, target: Member): Promise<Outcome> {
  return takeEffect(db, target, async (tx) => {
    if ((await lookUp(tx, id, target)).keyset !== target.keyset) {
      throw refusal("personalized-target");
    }
    if (!target.caughtUp) throw refusal("already-cloned");
    await spendTransfer(tx, id);
    return outcome(target, true);
  });
}

async function lookUp(
  db: Db,
  id: Uint8Array,
  target: Newcomer | Member,
): Promise<TransferRow & { keyset: string }> {
  const transfer = await findTransfer(db, id);
  const source = transfer && (await findToken(db, transfer.source));
  if (transfer === undefined || source?.keyset == null) throw refusal("unknown-bundle");
  if (source.token_id === target.tokenId) throw refusal("same-token");
  return { ...transfer, keyset: source.keyset };
}
