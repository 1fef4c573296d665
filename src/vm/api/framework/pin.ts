// PIN, OwnerPIN and the two kinds of OwnerPINx. Presenting a PIN takes no part in a transaction.
import { equal } from "../../../platform/bytes.ts";
import { reasons } from "../../exceptions.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass, Members } from "../../link/api.ts";
import { ARRAY_OF } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { bytesOf, readBytes } from "../arrays.ts";

const PINException = reasons("PINException", { ILLEGAL_VALUE: 1, ILLEGAL_STATE: 2 });

/** An instance's cells. Its one reference is the array of the value, as long as a PIN may be. */
const Cell = { Tries: 0, Limit: 1, Length: 2 } as const;
const STATE = { cells: 3, references: 1 };
/** The tokens of OwnerPIN's methods for its flag, which a subclass may keep elsewhere. */
const Flag = { Get: 3, Set: 7 } as const;

/** What a PIN keeps in RAM. */
type Presented = "validated" | "predecremented" | undefined;

function isValidated(vm: Machine, self: HeapObject): boolean {
  return Boolean(vm.call(vm.owner, self.type.findMethod(Flag.Get), "s", self));
}

function setValidated(vm: Machine, self: HeapObject, validated: boolean): void {
  vm.call(vm.owner, self.type.findMethod(Flag.Set), "void", self, Number(validated));
}

function setTries(vm: Machine, self: HeapObject, tries: number): void {
  vm.heap.setNonAtomic(self, Cell.Tries, [tries]);
}

/** Bytecode can pass any short for a byte, and each check would then copy a long array for free. */
function checkSizes(...sizes: number[]): void {
  if (sizes.some((size) => size < 1 || size > 127)) throw PINException.ILLEGAL_VALUE;
}

function initialize(vm: Machine, self: HeapObject, limit: number, maxLength: number): HeapObject {
  checkSizes(limit, maxLength);
  vm.heap.setReference(self, 0, vm.create(ARRAY_OF.byte, maxLength));
  vm.heap.setAll(self, Cell.Tries, [limit, limit, maxLength]);
  return self;
}

/** False if the PIN is blocked. The try is spent before anything can be learned. */
function spendTry(vm: Machine, self: HeapObject): boolean {
  setValidated(vm, self, false);
  if (self.get(Cell.Tries) <= 0) return false;
  setTries(vm, self, self.get(Cell.Tries) - 1);
  return true;
}

function compare(
  vm: Machine,
  self: HeapObject,
  source: HeapObject,
  offset: number,
  length: number,
): boolean {
  const value = bytesOf(self.reference(0), 0, self.get(Cell.Length));
  if (!equal(readBytes(vm, source, offset, length), value)) return false;
  setTries(vm, self, self.get(Cell.Limit));
  setValidated(vm, self, true);
  return true;
}

function resetAndUnblock(vm: Machine, self: HeapObject): void {
  setTries(vm, self, self.get(Cell.Limit));
  setValidated(vm, self, false);
}

function update(
  vm: Machine,
  self: HeapObject,
  source: HeapObject,
  offset: number,
  length: number,
): void {
  const stored = self.reference(0);
  if (length > stored.length) throw PINException.ILLEGAL_VALUE;
  const padded = new Uint8Array(stored.length);
  padded.set(readBytes(vm, source, offset, length));
  const limit = self.get(Cell.Limit);
  vm.heap.atomically(() => {
    vm.heap.setAll(stored, 0, padded);
    vm.heap.setAll(self, Cell.Tries, [limit, limit, length]);
  });
  setValidated(vm, self, false);
}

const ownerPin: Members = {
  "1 check([BSB)Z": (vm, self: HeapObject, source: HeapObject, offset: number, length: number) =>
    spendTry(vm, self) && compare(vm, self, source, offset, length),
  "2 getTriesRemaining()B": (_, self: HeapObject) => self.get(Cell.Tries),
  "3 getValidatedFlag()Z": ({ session }, self: HeapObject) => session.get(self) === "validated",
  "4 isValidated()Z": isValidated,
  "5 reset()V"(vm, self: HeapObject) {
    if (isValidated(vm, self)) resetAndUnblock(vm, self);
  },
  "6 resetAndUnblock()V": resetAndUnblock,
  "7 setValidatedFlag(Z)V": ({ session }, self: HeapObject, validated: number) =>
    void session.set(self, (validated === 0 ? undefined : "validated") satisfies Presented),
  "8 update([BSB)V": update,
};

const adjustable: Members = {
  ...ownerPin,
  "getTryLimit()B": (_, self: HeapObject) => self.get(Cell.Limit),
  "setTryLimit(B)V"(vm, self: HeapObject, limit: number) {
    checkSizes(limit);
    vm.heap.setAll(self, Cell.Tries, [limit, limit]);
    setValidated(vm, self, false);
  },
  "setTriesRemaining(B)V"(vm, self: HeapObject, tries: number) {
    if (tries < 0 || tries > self.get(Cell.Limit)) throw PINException.ILLEGAL_VALUE;
    vm.heap.set(self, Cell.Tries, tries);
    setValidated(vm, self, false);
  },
};

const predecrementing: Members = {
  "decrementTriesRemaining()B"(vm, self: HeapObject) {
    if (spendTry(vm, self)) vm.session.set(self, "predecremented" satisfies Presented);
    return self.get(Cell.Tries);
  },
  "check([BSB)Z"(vm, self: HeapObject, source: HeapObject, offset: number, length: number) {
    const paid = vm.session.get(self) === "predecremented";
    setValidated(vm, self, false);
    if (paid) return compare(vm, self, source, offset, length);
    if (self.get(Cell.Tries) > 0) throw PINException.ILLEGAL_STATE;
    return false;
  },
};

/** In the order of OwnerPINBuilder's constants, from 1. */
const BUILT = ["OwnerPIN", "AdjustablePIN", "PredecrementingPIN"];

const pin: Members = {
  "0 check([BSB)Z": "abstract",
  "1 getTriesRemaining()B": "abstract",
  "2 isValidated()Z": "abstract",
  "3 reset()V": "abstract",
};

const pinX: Members = {
  ...pin,
  "4 update([BSB)V": "abstract",
  "5 getTryLimit()B": "abstract",
  "6 setTryLimit(B)V": "abstract",
  "7 setTriesRemaining(B)V": "abstract",
};

export const pinClasses: ApiClass[] = [
  { token: 1, name: "PIN", isInterface: true, methods: pin },
  { token: 19, name: "OwnerPINx", isInterface: true, implements: ["PIN"], methods: pinX },
  {
    token: 20,
    name: "OwnerPINxWithPredecrement",
    isInterface: true,
    implements: ["OwnerPINx"],
    methods: { ...pinX, "8 decrementTriesRemaining()B": "abstract" },
  },
  {
    token: 9,
    name: "OwnerPIN",
    implements: ["PIN"],
    ...STATE,
    statics: { "0 <init>(BB)V": initialize },
    methods: ownerPin,
  },
  { name: "AdjustablePIN", implements: ["OwnerPINx"], ...STATE, methods: adjustable },
  {
    name: "PredecrementingPIN",
    extends: "AdjustablePIN",
    implements: ["OwnerPINxWithPredecrement"],
    methods: predecrementing,
  },
  {
    token: 21,
    name: "OwnerPINBuilder",
    statics: {
      "0 buildOwnerPIN(BBB)LPIN;"(vm, limit: number, maxLength: number, type: number) {
        const name = BUILT[type - 1];
        if (name === undefined) throw PINException.ILLEGAL_VALUE;
        checkSizes(limit, maxLength);
        return initialize(vm, vm.create(vm.program.type(name)), limit, maxLength);
      },
    },
  },
];
