import { FciTag } from "../../apdu/command-sets/iso.ts";
import { encodeTlv } from "../../apdu/tlv.ts";

const VERSION_TAG = 0x80;
const PROTOCOL_VERSION = 1;

/** How the token's own applets answer SELECT. */
export function tokenFci(aid: Uint8Array): Uint8Array {
  return encodeTlv(
    FciTag.Template,
    encodeTlv(FciTag.Aid, aid),
    encodeTlv(FciTag.Proprietary, encodeTlv(VERSION_TAG, PROTOCOL_VERSION)),
  );
}
