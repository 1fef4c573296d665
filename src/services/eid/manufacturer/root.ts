// The manufacturer's root certificate, which is renewed for the same key: every card holds that key.
import {
  type Authority,
  type Certificate,
  createAuthority,
  parseCertificate,
  randomSerial,
  verifyChain,
} from "../../../crypto/certificates.ts";
import type { Random } from "../../../crypto/random.ts";
import { equal, fromHex, toHex } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import { inTransaction } from "../../database/database.ts";
import type { Database } from "./cards.ts";
import { damaged } from "./files.ts";

interface RootUse {
  readonly keyFile: string | undefined;
  /** A root with less time left than this is renewed. */
  readonly cardLife: number;
  readonly now: number;
  readonly random: Random;
}

/** `first` is the root as it was founded. The database has its latest certificate. */
export async function currentRoot(
  db: Database,
  first: Authority,
  { keyFile, cardLife, now, random }: RootUse,
): Promise<Authority> {
  const { key } = first;
  const stored = await inTransaction(db, async (tx) => {
    const known = await tx.selectFrom("authority").select("certificate").executeTakeFirst();
    if (known !== undefined) return fromHex(known.certificate);
    const row = { certificate: toHex(first.certificate), crl_number: 0, crl_published: 0 };
    await tx.insertInto("authority").values(row).execute();
    return first.certificate;
  });
  const { name, publicKey, notBefore, notAfter } = parseCertificate(stored);
  if (!equal(publicKey, key.publicKey)) {
    throw damaged(`${keyFile ?? "the key"} is not the key of the database beside it`);
  }
  // A root that has expired stays so.
  if (notAfter - now > cardLife || now > notAfter) return { key, certificate: stored };
  const subject = { name, key, notBefore, notAfter: notAfter + 2 * cardLife };
  const renewed = await createAuthority({ ...subject, serial: randomSerial(random) });
  await db
    .updateTable("authority")
    .set({ certificate: toHex(renewed.certificate) })
    .execute();
  return renewed;
}

/** The certificate that a card shows, expired or not. It throws unless `root` issued it for that ID. */
export function ownCertificate(
  root: Uint8Array,
  der: Uint8Array,
  card: { cardId: string; name: string },
): Certificate {
  try {
    const now = Math.max(parseCertificate(der).notBefore, parseCertificate(root).notBefore);
    const certificate = verifyChain([der], { roots: [root], now, usage: "signing" });
    if (certificate.serial === card.cardId) return certificate;
  } catch (error) {
    if (!(error instanceof CardletError)) throw error;
  }
  throw new CardletError("other-manufacturer", `another manufacturer certified ${card.name}`, {
    hint: "Use that manufacturer's --home, or a blank card.",
  });
}
