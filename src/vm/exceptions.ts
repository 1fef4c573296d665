// How a Java exception travels through JavaScript, and the faults that no applet can catch.
import { CardletError } from "../platform/errors.ts";

/**
 * Stands for the runtime's own instance of an exception class. Most are constants, since an Error
 * costs more to make than a short command does to run.
 */
export class Raised extends Error {
  readonly className: string;
  readonly reason: number;

  constructor(className: string, reason = 0, detail = "") {
    super(detail);
    this.className = className;
    this.reason = reason;
  }

  /** The same, with its cause in words for the applet's developer. */
  because(detail: string): Raised {
    return new Raised(this.className, this.reason, detail);
  }
}

/** Stands for the object in `Machine.thrown`. */
export const THROWN = new Error("a Java exception");

const reasonNames = new Map<string, string>();

/** An exception for each reason of a class, so that the API can `throw PINException.ILLEGAL_VALUE`. */
export function reasons<Name extends string>(
  className: string,
  codes: Record<Name, number>,
): Record<Name, Raised> {
  const entries = Object.entries<number>(codes).map(([name, reason]) => {
    reasonNames.set(`${className} ${reason}`, name);
    return [name, new Raised(className, reason)];
  });
  return Object.fromEntries(entries) as Record<Name, Raised>;
}

export function reasonName(className: string, reason: number): string | undefined {
  return reasonNames.get(`${className} ${reason}`);
}

export const ARITHMETIC = new Raised("ArithmeticException");
export const ARRAY_STORE = new Raised("ArrayStoreException");
export const CLASS_CAST = new Raised("ClassCastException");
export const NEGATIVE_SIZE = new Raised("NegativeArraySizeException");
export const NULL_POINTER = new Raised("NullPointerException");
export const OUT_OF_BOUNDS = new Raised("ArrayIndexOutOfBoundsException");
export const SECURITY = new Raised("SecurityException");

export const SystemException = reasons("SystemException", {
  ILLEGAL_VALUE: 1,
  NO_TRANSIENT_SPACE: 2,
  ILLEGAL_TRANSIENT: 3,
  ILLEGAL_AID: 4,
  NO_RESOURCE: 5,
  ILLEGAL_USE: 6,
});

export const TransactionException = reasons("TransactionException", {
  IN_PROGRESS: 1,
  NOT_IN_PROGRESS: 2,
  BUFFER_FULL: 3,
  INTERNAL_FAILURE: 4,
  ILLEGAL_USE: 5,
});

/** Code that Oracle's verifier would not have passed. */
export function badBytecode(cause: string): CardletError {
  return new CardletError("bad-bytecode", `the bytecode is not valid: ${cause}`, {
    hint: "Convert the applet again, against the export files of the packages that are on the card.",
  });
}

/** A fault of the code itself, which no handler catches. */
export function isBadCode(error: unknown): error is CardletError {
  return error instanceof CardletError && ["bad-bytecode", "lacking-method"].includes(error.code);
}
