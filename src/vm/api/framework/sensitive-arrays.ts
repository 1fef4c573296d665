// SensitiveArrays. Arrays with integrity checks are optional, and this card has none.
import { SystemException } from "../../exceptions.ts";
import { usable } from "../../firewall.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";

function notSensitive(vm: Machine, object: HeapObject): never {
  usable(vm, object);
  throw SystemException.ILLEGAL_VALUE.because("no array of this card is integrity-sensitive");
}

export const sensitiveArrays: ApiClass = {
  token: 22,
  name: "SensitiveArrays",
  statics: {
    "0 assertIntegrity(LObject;)V": notSensitive,
    "1 isIntegritySensitive(LObject;)Z"(vm, object: HeapObject) {
      usable(vm, object);
      return false;
    },
    "2 isIntegritySensitiveArraysSupported()Z": () => false,
    "3 makeIntegritySensitiveArray(BBS)LObject;"() {
      throw SystemException.ILLEGAL_USE;
    },
    "4 clearArray(LObject;)S": notSensitive,
  },
};
