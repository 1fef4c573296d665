// The methods whose result SensitiveResult can check. Only a card that imports it pays for that.
import { toHex } from "../../../platform/bytes.ts";
import type { CapPackage, Code, NativeMethod } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { sensitiveResult } from "./package.ts";

/** By class or interface, also for those below it. */
const SENSITIVE: Record<string, readonly string[] | undefined> = {
  AID: ["equals", "partialEquals", "RIDEquals"],
  JCSystem: ["getAID", "lookupAID", "getPreviousContextAID", "getAppletShareableInterfaceObject"],
  PIN: ["check", "getTriesRemaining", "isValidated", "getValidatedFlag", "decrementTriesRemaining"],
  SensitiveArrays: ["isIntegritySensitive", "isIntegritySensitiveArraysSupported", "clearArray"],
  Util: ["arrayCopy", "arrayCopyNonAtomic", "arrayFill", "arrayFillNonAtomic", "arrayCompare"],
  BigNumber: ["compareTo"],
  Checksum: ["doFinal"],
  MessageDigest: ["doFinal"],
  RandomData: ["getAlgorithm", "nextBytes"],
  Signature: ["sign", "signPreComputedHash", "verify", "verifyPreComputedHash"],
  Cipher: ["doFinal", "update", "retrieveTag", "verifyTag"],
};

function isSensitive({ name, receiver }: NativeMethod): boolean {
  const [, home = "", method = ""] = /^(.*)\.(.*)\(/.exec(name) ?? [];
  const kinds = receiver
    ? [...receiver.lineage, ...receiver.interfaces].map((type) => type.name)
    : [home];
  return kinds.some((kind) => SENSITIVE[kind]?.includes(method));
}

/** `code`, made to leave its result in the machine if one of the packages could ask for it. */
export function recordingResult(
  method: NativeMethod,
  code: Code,
  packages: readonly CapPackage[],
): Code {
  const imports = packages.flatMap((home) => home.imports.map(({ aid }) => toHex(aid)));
  if (!imports.includes(sensitiveResult.aid) || !isSensitive(method)) return code;
  const isBoolean = method.name.endsWith("Z");
  return (vm: Machine, ...values) => {
    let result: unknown;
    try {
      const given = code(vm as never, ...values);
      return (result = isBoolean ? Boolean(given) : given);
    } finally {
      // After an exception there is none.
      vm.result = result;
    }
  };
}
