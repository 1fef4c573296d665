// javacardx.framework.util, and javacardx.framework.util.intx with its one class.
import { readUint, uint } from "../../../platform/bytes.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiPackage } from "../../link/api.ts";
import { ARRAY_OF } from "../../link/types.ts";
import { readBytes, writeBytes } from "../arrays.ts";
import { exceptionClass } from "../framework/exceptions.ts";
import { makeTransient } from "../framework/jc-system.ts";
import { arrayLogic } from "./array-logic.ts";

export const frameworkUtil: ApiPackage = {
  aid: "A000000062020801",
  version: [1, 1],
  classes: [arrayLogic, exceptionClass(1, "UtilException")],
};

export const intx: ApiPackage = {
  aid: "A00000006202080101",
  version: [1, 1],
  classes: [
    {
      token: 0,
      name: "JCint",
      statics: {
        "0 makeInt(BBBB)I": (_, ...bytes: number[]) => readUint(Uint8Array.from(bytes)) | 0,
        "1 makeInt(SS)I": (_, high: number, low: number) => (high << 16) | (low & 0xffff),
        "2 getInt([BS)I": (vm, source: HeapObject, offset: number) =>
          readUint(readBytes(vm, source, offset, 4)) | 0,
        "3 setInt([BSI)S": (vm, target: HeapObject, offset: number, value: number) =>
          offset + writeBytes(vm, target, offset, uint(value >>> 0, 4)),
        "4 makeTransientIntArray(SB)[I": (vm, length: number, event: number) =>
          makeTransient(vm, ARRAY_OF.int, length, event),
        "5 makeIntArrayView([ISSSLShareable;)[I": "lacking",
      },
    },
  ],
};
