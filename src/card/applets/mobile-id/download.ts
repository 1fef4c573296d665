import { isForToken } from "../../../apdu/command-sets/mobile-id-messages.ts";
import { parseDeliver } from "../../../apdu/toolkit/sms.ts";
import { parseSmsDownload } from "../../../apdu/toolkit/messages.ts";

/** The message for a token in an ENVELOPE's data, not yet authenticated. Else undefined. */
export function tokenMessageIn(envelope: Uint8Array): Uint8Array | undefined {
  try {
    const tpdu = parseSmsDownload(envelope);
    const sms = tpdu && parseDeliver(tpdu);
    return sms?.header === false && isForToken(sms.data) ? sms.data : undefined;
  } catch {
    // What cannot be read here, such as a text message, may still mean something to a SIM.
    return undefined;
  }
}
