// The CVM: the card's one global PIN (GlobalPlatform 8.2). Nothing here takes part in a transaction.
import { Privilege } from "../../../apdu/command-sets/security-domain.ts";
import { concat, equal, toHex, utf8 } from "../../../platform/bytes.ts";
import { SECURITY } from "../../exceptions.ts";
import { type HeapObject, RUNTIME } from "../../heap/object.ts";
import type { Machine } from "../../machine.ts";
import { readBytes } from "../arrays.ts";
import { onDomain } from "./refusals.ts";
import { callerHas } from "./registry.ts";

const Format = { Ascii: 1, Bcd: 2, Hex: 3 } as const;
const [SUCCESS, FAILURE] = [0, -1];

/** Stored in this order. It is active once it has a limit and a value. */
interface Pin {
  readonly limit: number;
  readonly tries: number;
  /** Its format, then its bytes. BCD is kept as ASCII, so that either can be presented. */
  readonly value: Uint8Array;
}

/** What the CVM keeps in RAM, until the card is reset. */
type Submission = "validated" | "invalid" | undefined;

function read({ card }: Machine): Pin & { readonly active: boolean } {
  const record = card.domain.globalPin;
  const [limit = 0, tries = 0] = record;
  return { limit, tries, value: record.subarray(2), active: limit > 0 && record.length > 2 };
}

function write(
  vm: Machine,
  self: HeapObject,
  { limit, tries, value }: Pin,
  state?: Submission,
): void {
  vm.session.delete(self);
  vm.card.domain.globalPin = concat(limit, tries, value);
  vm.session.set(self, state);
}

function isBlocked(vm: Machine): boolean {
  const { active, tries } = read(vm);
  return active && tries === 0;
}

/** A change that takes the CVM Management privilege. Undefined refuses it. */
function manage(vm: Machine, self: HeapObject, pin: Pin | undefined): boolean {
  if (pin === undefined || !callerHas(vm, Privilege.CvmManagement)) return false;
  write(vm, self, pin);
  return true;
}

function setTries(vm: Machine, self: HeapObject, tries: number): boolean {
  const pin = read(vm);
  return pin.active && manage(vm, self, { ...pin, tries });
}

function ensureGlobal(source: HeapObject): void {
  if (source.isNull || source.owner === RUNTIME) return;
  throw SECURITY.because("the CVM takes a PIN only in a global array, such as the APDU buffer");
}

/** Undefined if the bytes are not of that format. */
function toValue(bytes: Uint8Array, format: number): Uint8Array | undefined {
  if (bytes.length === 0) return undefined;
  if (format === Format.Ascii || format === Format.Hex) return concat(format, bytes);
  const digits = format === Format.Bcd ? /^(\d+)F?$/.exec(toHex(bytes))?.[1] : undefined;
  return digits === undefined ? undefined : concat(Format.Ascii, utf8(digits));
}

function update(
  vm: Machine,
  self: HeapObject,
  source: HeapObject,
  offset: number,
  length: number,
  format: number,
): boolean {
  ensureGlobal(source);
  const value = toValue(readBytes(vm, source, offset, length), format);
  const { limit } = read(vm);
  return manage(vm, self, value && { limit, tries: limit, value });
}

function verify(
  vm: Machine,
  self: HeapObject,
  source: HeapObject,
  offset: number,
  length: number,
  format: number,
): number {
  ensureGlobal(source);
  const pin = read(vm);
  if (!pin.active || pin.tries === 0) return FAILURE;
  // The try is spent before anything can be learned.
  write(vm, self, { ...pin, tries: pin.tries - 1 }, pin.tries > 1 ? "invalid" : undefined);
  const value = toValue(readBytes(vm, source, offset, length), format);
  if (value === undefined || !equal(value, pin.value)) return FAILURE;
  write(vm, self, { ...pin, tries: pin.limit }, "validated");
  return SUCCESS;
}

export const cvm = onDomain({
  "0 isActive()Z": (vm) => read(vm).active,
  "1 isSubmitted()Z": ({ session }, self: HeapObject) => session.get(self) !== undefined,
  "2 isVerified()Z": ({ session }, self: HeapObject) => session.get(self) === "validated",
  "3 isBlocked()Z": isBlocked,
  "4 getTriesRemaining()B": (vm) => read(vm).tries,
  "5 update([BSBB)Z": update,
  "6 resetState()Z"(vm, self: HeapObject) {
    vm.session.delete(self);
    return read(vm).active && !isBlocked(vm);
  },
  "7 blockState()Z": (vm, self: HeapObject) => setTries(vm, self, 0),
  "8 resetAndUnblockState()Z": (vm, self: HeapObject) => setTries(vm, self, read(vm).limit),
  "9 setTryLimit(B)Z": (vm, self: HeapObject, limit: number) =>
    limit > 0 && manage(vm, self, { ...read(vm), limit, tries: limit }),
  "10 verify([BSBB)S": verify,
});
