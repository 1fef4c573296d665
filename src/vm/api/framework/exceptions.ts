// The exceptions that carry a reason.
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass, Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { nothing } from "../java-lang/package.ts";

const REASON = 0;

/** The API keeps the reason out of transactions. */
function setReason(vm: Machine, self: HeapObject, reason: number): void {
  vm.heap.setNonAtomic(self, REASON, [reason]);
}

function throwIt(name: string): Native {
  return (vm, reason: number) => {
    const object = vm.temporary(name);
    object.data[REASON] = reason;
    throw vm.raise(object);
  };
}

/** A subclass of CardRuntimeException, as most packages have one. */
export function exceptionClass(token: number, name: string): ApiClass {
  const statics = { "0 <init>(S)V": setReason, "1 throwIt(S)V": throwIt(name) };
  return { token, name, extends: "CardRuntimeException", statics };
}

const withReason = {
  cells: 1,
  methods: {
    "1 getReason()S": (_: Machine, self: HeapObject) => self.get(REASON),
    "2 setReason(S)V": setReason,
  },
};

export const exceptionClasses: ApiClass[] = [
  { ...exceptionClass(4, "CardException"), ...withReason, extends: "Exception" },
  { ...exceptionClass(5, "CardRuntimeException"), ...withReason, extends: "RuntimeException" },
  exceptionClass(7, "ISOException"),
  exceptionClass(11, "PINException"),
  exceptionClass(12, "APDUException"),
  exceptionClass(13, "SystemException"),
  exceptionClass(14, "TransactionException"),
  {
    token: 15,
    name: "UserException",
    extends: "CardException",
    statics: {
      "0 <init>()V": nothing,
      "1 <init>(S)V": setReason,
      "2 throwIt(S)V": throwIt("UserException"),
    },
  },
];
