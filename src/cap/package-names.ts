// The names of the standard packages. A CAP file imports them by AID alone.
import { toHex } from "../platform/bytes.ts";
import type { PackageInfo } from "./header.ts";

const NAMES: Record<string, string | undefined> = {
  A0000000620001: "java.lang",
  A0000000620002: "java.io",
  A0000000620003: "java.rmi",
  A0000000620101: "javacard.framework",
  A000000062010101: "javacard.framework.service",
  A0000000620102: "javacard.security",
  A0000000620201: "javacardx.crypto",
  A0000000620202: "javacardx.biometry",
  A0000000620203: "javacardx.external",
  A0000000620204: "javacardx.biometry1toN",
  A0000000620205: "javacardx.security",
  A000000062020501: "javacardx.security.cert",
  A000000062020502: "javacardx.security.derivation",
  A000000062020503: "javacardx.security.util",
  A000000062020801: "javacardx.framework.util",
  A00000006202080101: "javacardx.framework.util.intx",
  A000000062020802: "javacardx.framework.math",
  A000000062020803: "javacardx.framework.tlv",
  A000000062020804: "javacardx.framework.string",
  A000000062020805: "javacardx.framework.event",
  A000000062020806: "javacardx.framework.nio",
  A000000062020807: "javacardx.framework.time",
  A0000000620209: "javacardx.apdu",
  A000000062020901: "javacardx.apdu.util",
  A00000015100: "org.globalplatform",
};

export function standardName(aid: Uint8Array): string | undefined {
  return NAMES[toHex(aid)];
}

/** As in "javacard.framework 1.6", or by its AID if it is no standard package. */
export function describePackage({ aid, major, minor }: PackageInfo): string {
  return `${standardName(aid) ?? `package ${toHex(aid)}`} ${major}.${minor}`;
}
