import { type Raised, reasons } from "../../exceptions.ts";

export const CryptoException = reasons("CryptoException", {
  ILLEGAL_VALUE: 1,
  UNINITIALIZED_KEY: 2,
  NO_SUCH_ALGORITHM: 3,
  INVALID_INIT: 4,
  ILLEGAL_USE: 5,
});

export function notSimulated(what: string): Raised {
  return CryptoException.NO_SUCH_ALGORITHM.because(`the simulator has no ${what}`);
}

/** The primitives give undefined for what they refuse. */
export function orThrow<T>(value: T | undefined, exception: Raised): T {
  if (value === undefined) throw exception;
  return value;
}
