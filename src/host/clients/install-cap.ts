// Putting a CAP file on a card in one call, and saying why a card may have refused it.
import { testKeys } from "../../apdu/command-sets/security-domain.ts";
import { Sw } from "../../apdu/status.ts";
import type { Transport } from "../../apdu/transport.ts";
import { type CapFile, readCapFile } from "../../cap/archive.ts";
import { Components } from "../../cap/components.ts";
import { readImports, satisfies } from "../../cap/header.ts";
import { describePackage, standardName } from "../../cap/package-names.ts";
import { equal } from "../../platform/bytes.ts";
import { badOption, CardletError } from "../../platform/errors.ts";
import type { SecureChannelOptions } from "../secure-channel/open.ts";
import type { RegistryEntry } from "./security-domain-status.ts";
import { type Installation, SecurityDomain } from "./security-domain.ts";

export interface InstallCapOptions
  extends Partial<SecureChannelOptions>, Partial<Omit<Installation, "package">> {}

/**
 * Loads a CAP file, given as a path or as bytes, and installs each of its applets, or only `applet`.
 * By default it uses the GlobalPlatform test keys.
 */
export async function installCap(
  card: Transport,
  file: string | URL | Uint8Array,
  options: InstallCapOptions = {},
): Promise<CapFile> {
  const {
    applet: chosen,
    instance,
    parameters,
    privileges,
    keys = testKeys(),
    ...channel
  } = options;
  const cap = readCapFile(file);
  const applets = chosen ? [chosen] : cap.applets;
  if (instance !== undefined && applets.length !== 1) {
    throw badOption("instance is for one applet", "Name that applet in the option applet.");
  }
  const domain = await SecurityDomain.open(card, { ...channel, keys });
  const registry = await domain.list();
  await domain.load(cap).catch((error: unknown) => {
    throw explainLoadRefusal(error, cap, registry);
  });
  for (const applet of applets) {
    await domain.install({ package: cap.aid, applet, instance, parameters, privileges });
  }
  return cap;
}

/** No status word names a missing import, so it is found from what the card listed before. */
export function explainLoadRefusal(
  error: unknown,
  cap: CapFile,
  registry: readonly RegistryEntry[],
): unknown {
  if (!(error instanceof CardletError) || error.sw !== Sw.WrongData) return error;
  const imports = readImports(Components.ofLoadFile(cap.code));
  const needs = imports.flatMap((wanted) => {
    const listed = registry.find(({ kind, aid }) => kind === "package" && equal(aid, wanted.aid));
    // Cards do not list their own API.
    if (listed === undefined && standardName(wanted.aid) !== undefined) return [];
    if (listed === undefined) return `${describePackage(wanted)}, which the card does not list`;
    const [major = wanted.major, minor = wanted.minor] =
      listed.version?.split(".").map(Number) ?? [];
    if (satisfies({ major, minor }, wanted)) return [];
    return `${describePackage(wanted)}, and the card has ${major}.${minor}`;
  });
  const all = imports.map(describePackage).join(", ");
  const hint =
    needs.length > 0
      ? `It needs ${needs.join("; and ")}. Load that first.`
      : `The card may lack a package that it imports, or have an older one: ${all}.`;
  return new CardletError(error.code, error.message, { sw: error.sw, hint, cause: error });
}
