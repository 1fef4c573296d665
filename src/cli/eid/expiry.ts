// Tells a holder in time that the card's certificate runs out.
import type { EidClient } from "../../host/clients/eid.ts";
import { DAY, systemClock } from "../../platform/clock.ts";
import { errorCode } from "../../platform/errors.ts";
import { describeExpiry, WAY_TO_RENEW } from "../../services/eid/card-expiry.ts";
import type { Invocation } from "../invocation.ts";

const WARNING = 180 * DAY;

/** Gives the end of the certificate, if it can be read: the card takes any bytes as one. */
export async function warnOfExpiry(
  cli: Invocation,
  client: EidClient,
  card: string,
): Promise<number | undefined> {
  const { parseCertificate } = await import("../../crypto/certificates.ts");
  try {
    const [{ notAfter }, now] = [parseCertificate(await client.certificate()), systemClock()];
    if (notAfter - now < WARNING) {
      const expiry = describeExpiry(card, notAfter, now);
      cli.output.note(`warning: ${expiry}, after which issuers refuse it`, WAY_TO_RENEW);
    }
    return notAfter;
  } catch (error) {
    if (errorCode(error) === "bad-certificate") return undefined;
    throw error;
  }
}
