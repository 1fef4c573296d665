// Which release of Java Card first had a standard package's version, as the kits' export files tell.
import { CardletError } from "../platform/errors.ts";
import type { PackageInfo } from "./header.ts";
import { describePackage, standardName } from "./package-names.ts";

/** Their order is that of their text. */
export const RELEASES = ["2.1", "2.2.1", "2.2.2", "3.0.1", "3.0.4", "3.0.5", "3.1", "3.2"] as const;
export type Release = (typeof RELEASES)[number];

const CRYPTO = ["2.1", "2.1", "2.2.1", "2.2.2", "3.0.1", "3.0.4", "3.0.5", "3.1", "3.2"] as const;

/** For each minor version from 1.0, the first release that has it or a later one. */
const SINCE: Record<string, readonly Release[] | undefined> = {
  "java.lang": ["2.1"],
  "java.io": ["2.2.1"],
  "javacard.framework": [
    ...(["2.1", "2.2.1", "2.2.1", "2.2.2", "3.0.1"] as const),
    ...(["3.0.4", "3.0.5", "3.1", "3.1", "3.2"] as const),
  ],
  "javacard.security": CRYPTO,
  "javacardx.crypto": CRYPTO,
  "javacardx.apdu": ["2.2.2"],
  "javacardx.apdu.util": ["3.0.5"],
  "javacardx.framework.math": ["2.2.2"],
  "javacardx.framework.tlv": ["2.2.2"],
  "javacardx.framework.util": ["2.2.2", "3.0.5"],
  "javacardx.framework.util.intx": ["2.2.2", "3.1"],
  "javacardx.security": ["3.0.5"],
};

/** Undefined for a package that is not Java Card's own, or that the simulator lacks. */
export function firstRelease({ aid, major, minor }: PackageInfo): Release | undefined {
  return major === 1 ? SINCE[standardName(aid) ?? ""]?.[minor] : undefined;
}

/** The refusal of a card that is too old for some of these packages. */
export function laterImports(
  imports: readonly PackageInfo[],
  { name, javaCard }: { name: string; javaCard?: Release | undefined },
): CardletError | undefined {
  if (javaCard === undefined) return undefined;
  const later = imports.flatMap((wanted) => {
    const release = firstRelease(wanted) ?? javaCard;
    return release > javaCard ? `${describePackage(wanted)} (Java Card ${release})` : [];
  });
  if (later.length === 0) return undefined;
  const message = `the package needs ${[...new Set(later)].join(", ")}, and ${name} has Java Card ${javaCard}`;
  return new CardletError("api-too-new", message, {
    hint: `Convert it for Java Card ${javaCard}.`,
  });
}
