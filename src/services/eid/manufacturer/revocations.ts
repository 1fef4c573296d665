// What goes on the manufacturer's revocation list, and what is taken back from one.
import { type Crl, type Revocation, verifyCrl } from "../../../crypto/certificates.ts";
import { DAY } from "../../../platform/clock.ts";
import { manufacturerFromFiles } from "../issuer/trust.ts";
import { type Database, findCard, successorIn, updateCard } from "./cards.ts";
import type { Files } from "./files.ts";
import type { CardRow } from "./schema.ts";

export const CRL_LIFE = 30 * DAY;

type Entry = Pick<CardRow, "card_id" | "issued_at" | "revoked_at" | "statement">;

/** The cards that are revoked or not yet sealed, as long as an issuer needs to know. */
export async function revocations(
  tx: Database,
  { now, cardLife }: { now: number; cardLife: number },
): Promise<Revocation[]> {
  const rows = await listedCards(tx);
  const listed = new Map(rows.map((row) => [row.card_id, row]));

  /** An issuer moves a binding only from a card on the list, so that stays while an heir is valid. */
  async function matters(card: Entry): Promise<boolean> {
    // RFC 5280 3.3: an entry stays for one scheduled list past its certificate's end.
    if (now <= card.issued_at + cardLife + CRL_LIFE) return true;
    if (card.statement === null) return false;
    const id = successorIn(card.statement);
    const heir = listed.get(id) ?? (await findCard(tx, id));
    return heir !== undefined && matters(heir);
  }

  const entries: Revocation[] = [];
  for (const row of rows) {
    const { card_id: serial, issued_at, revoked_at } = row;
    if (await matters(row))
      entries.push({ serial, at: revoked_at ?? issued_at, onHold: revoked_at === null });
  }
  return entries;
}

/** The list in the manufacturer's folder, however old, unless it is missing or not its own. */
export async function publishedCrl(files: Files): Promise<Crl | undefined> {
  try {
    const published = manufacturerFromFiles(files.certificate, files.crl);
    return await verifyCrl(await published.crl(), { issuer: published.certificate, now: 0 });
  } catch {
    return undefined;
  }
}

/** Records what `published` says and the database does not, as after a restore from a backup. */
export async function catchUp(tx: Database, published: Crl): Promise<void> {
  const number = Number(published.number ?? 0);
  await tx
    .updateTable("authority")
    .set({ crl_number: number })
    .where("crl_number", "<", number)
    .execute();
  const listed = new Map((await listedCards(tx)).map((row) => [row.card_id, row.revoked_at]));
  for (const cardId of published.revoked) {
    const revoked_at = published.onHold.has(cardId) ? null : published.thisUpdate;
    if (typeof listed.get(cardId) === "number") continue;
    if ((await findCard(tx, cardId)) === undefined) {
      const row = { card_id: cardId, certificate: "", issued_at: published.thisUpdate, revoked_at };
      await tx.insertInto("cards").values(row).execute();
    } else if (revoked_at !== null) {
      await updateCard(tx, cardId, { revoked_at });
    }
  }
}

function listedCards(tx: Database): Promise<Entry[]> {
  return tx
    .selectFrom("cards")
    .select(["card_id", "issued_at", "revoked_at", "statement"])
    .where((is) => is.or([is("sealed_at", "is", null), is("revoked_at", "is not", null)]))
    .execute();
}
