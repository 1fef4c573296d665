// org.globalplatform 1.7. Each earlier version is a part of it, with the same tokens.
import type { ApiClass, ApiPackage, Members } from "../../link/api.ts";
import { cvm } from "./cvm.ts";
import { gpSystem } from "./gp-system.ts";
import { registryEntry } from "./registry.ts";
import { fromAnyBuffer, secureChannel } from "./secure-channel.ts";

/** All of its interfaces are shareable. */
function declare(token: number, name: string, keys: string[], parent = "Shareable"): ApiClass {
  const methods: Members = Object.fromEntries(keys.map((key) => [key, "abstract"]));
  return { token, name, isInterface: true, implements: [parent], methods };
}

/** The class of a permanent entry point. Its one reference is the array of an AID. */
function entryPoint(name: string, implemented: string, members: Members): ApiClass {
  // In a class, token 0 is Object's `equals`.
  const entries = Object.entries(members).map(
    ([key, code]) => [key.replace(/^\d+ /, ""), code] as const,
  );
  return { name, implements: [implemented], references: 1, methods: Object.fromEntries(entries) };
}

const channelKeys = Object.keys(secureChannel);
const extendedChannel = { ...secureChannel, ...fromAnyBuffer };
const signing = ["1 sign([BSS[BS)S", "2 update([BSS)V"];

export const globalPlatform: ApiPackage = {
  aid: "A00000015100",
  version: [1, 7],
  classes: [
    declare(0, "Application", ["0 processData([BSS)V"]),
    declare(1, "CVM", Object.keys(cvm)),
    declare(2, "SecureChannel", channelKeys),
    gpSystem,
    declare(4, "GPRegistryEntry", Object.keys(registryEntry)),
    declare(5, "GlobalService", ["0 getServiceInterface(LGPRegistryEntry;S[BSS)LShareable;"]),
    declare(6, "SecureChannelx", [...channelKeys, "7 setSecurityLevel(B)V"], "SecureChannel"),
    declare(7, "Authority", ["0 init(B)V", ...signing, "3 recoverKey([BSS[BS)S"]),
    declare(8, "Personalization", ["0 processData([BSS[BS)S"]),
    declare(9, "HTTPAdministration", ["0 requestHTTPAdministrationSession([BSS)V"]),
    declare(10, "HTTPReportListener", ["0 httpAdministationSessionReport(S)V"]),
    declare(11, "SecureChannelx2", Object.keys(extendedChannel), "SecureChannel"),
    declare(12, "AuthoritySignature", ["0 init(B[BSS)V", ...signing, "3 getLength()S"]),
    entryPoint("GlobalPin", "CVM", cvm),
    entryPoint("DomainChannel", "SecureChannelx2", extendedChannel),
    entryPoint("RegistryEntry", "GPRegistryEntry", registryEntry),
  ],
};
